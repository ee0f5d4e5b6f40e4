import type { Coordinate } from "ol/coordinate";
import type OlMap from "ol/Map";
import { type ReactNode, useLayoutEffect, useRef } from "react";
import { useMap } from "./context";

export function place(element: HTMLElement | null, map: OlMap, at: Coordinate): void {
  const pixel = map.getPixelFromCoordinate(at) as number[] | null;
  if (!element || !pixel) return;
  const [x = 0, y = 0] = pixel;
  const [width = 0, height = 0] = map.getSize() ?? [];
  element.style.translate = `${x.toFixed(1)}px ${y.toFixed(1)}px`;
  // Out of sight is out of the tab order too.
  element.style.visibility = x < 0 || y < 0 || x > width || y > height ? "hidden" : "visible";
}

interface PinProps {
  at: Coordinate;
  className: string;
  children?: ReactNode;
}

/** A page element that stays on a place on the map. */
export function Pin({ at: [easting = 0, northing = 0], className, children }: PinProps) {
  const map = useMap();
  const element = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const follow = () => place(element.current, map, [easting, northing]);
    follow();
    map.on("postrender", follow);
    return () => map.un("postrender", follow);
  }, [map, easting, northing]);
  return (
    <div ref={element} className={`pin ${className}`}>
      {children}
    </div>
  );
}

import { type ReactNode, useLayoutEffect, useRef, useState } from "react";
import { usePalette } from "@/ui/theme";
import { useMap } from "./context";
import { Glide, type Pose } from "./Glide";
import { place } from "./Pin";

/** A truck is drawn to scale until it would be shorter than this. */
export const LEAST_LENGTH_REM = 1.7;
const LEAST_WIDTH_REM = 0.85;
/** On a map of the whole site a truck covers a few pixels a second, which needs few frames. */
const STEP_PX = 0.3;
const FRAME_MS = 16;
const SLOWEST_STEP_MS = 200;

interface TruckPinProps extends Pose {
  lengthM?: number | null;
  widthM?: number | null;
  className: string;
  children?: ReactNode;
}

export function TruckPin(props: TruckPinProps) {
  const { easting, northing, yaw, lengthM, widthM, className, children } = props;
  const map = useMap();
  const { remPx } = usePalette();
  const pin = useRef<HTMLDivElement>(null);
  const body = useRef<SVGSVGElement>(null);
  const [glide] = useState(() => new Glide({ easting, northing, yaw }));

  useLayoutEffect(() => {
    let timer = 0;
    const draw = () => {
      const pose = glide.at(performance.now());
      const resolution = map.getView().getResolution() ?? 1;
      place(pin.current, map, [pose.easting, pose.northing]);
      const style = body.current?.style;
      if (!style) return;
      style.width = `${Math.max((lengthM ?? 0) / resolution, LEAST_LENGTH_REM * remPx)}px`;
      style.height = `${Math.max((widthM ?? 0) / resolution, LEAST_WIDTH_REM * remPx)}px`;
      style.rotate = `${-pose.yaw.toFixed(2)}rad`;
    };
    const animate = () => {
      const moving = glide.isMoving(performance.now());
      draw();
      if (!moving) return;
      const stepMs = glide.msToCover(STEP_PX * (map.getView().getResolution() ?? 1));
      timer = setTimeout(animate, Math.min(Math.max(stepMs, FRAME_MS), SLOWEST_STEP_MS));
    };
    glide.moveTo({ easting, northing, yaw }, performance.now());
    animate();
    map.on("postrender", draw);
    return () => {
      clearTimeout(timer);
      map.un("postrender", draw);
    };
  }, [map, glide, easting, northing, yaw, lengthM, widthM, remPx]);

  return (
    <div ref={pin} className={`pin truck ${className}`}>
      <svg ref={body} viewBox="0 0 20 10" preserveAspectRatio="none" aria-hidden="true">
        <path d="M0 0h13v10H0zM13 .6h3.4L20 5l-3.6 4.4H13z" />
      </svg>
      {children}
    </div>
  );
}

import type { Coordinate } from "ol/coordinate";
import type MapBrowserEvent from "ol/MapBrowserEvent";
import { useEffect, useEffectEvent } from "react";
import { useMap } from "./context";

const REACH_PX = 14;

/** `reachM` is how far off a thing may lie and still count as pointed at. */
export function usePointer(
  type: "click" | "pointermove",
  handle: (at: Coordinate, reachM: number) => void,
): void {
  const map = useMap();
  const handleNow = useEffectEvent(handle);
  useEffect(() => {
    const listener = ({ coordinate, dragging }: MapBrowserEvent) => {
      if (!dragging) handleNow(coordinate, REACH_PX * (map.getView().getResolution() ?? 1));
    };
    map.on(type, listener);
    return () => map.un(type, listener);
  }, [map, type]);
}

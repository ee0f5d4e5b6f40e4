import { Crosshair } from "lucide-react";
import type { Coordinate } from "ol/coordinate";
import Circle from "ol/geom/Circle";
import { fromCircle } from "ol/geom/Polygon";
import DoubleClickZoom from "ol/interaction/DoubleClickZoom";
import { useEffect, useEffectEvent, useMemo } from "react";
import { useMap } from "@/map/context";
import { Pin } from "@/map/Pin";
import { Lines } from "@/map/Shapes";
import { usePointer } from "@/map/usePointer";
import type { Draft } from "./draft";

function outlineOf({ kind, points, radiusM }: Draft): Coordinate[][] {
  const [first] = points;
  if (!first) return [];
  return kind === "bridge"
    ? fromCircle(new Circle(first, radiusM)).getCoordinates()
    : [[...points, first]];
}

/** Shows a draft on the map, and takes its points: a click, or Enter for the map's centre. */
export function Sketch({ draft, onPlace }: { draft: Draft; onPlace: (at: Coordinate) => void }) {
  const map = useMap();
  usePointer("click", onPlace);
  const pressed = useEffectEvent(({ key }: KeyboardEvent) => {
    const centre = map.getView().getCenter();
    if (key === "Enter" && centre) onPlace(centre);
  });
  useEffect(() => {
    // Two corners placed in quick succession are no wish to zoom.
    const zoom = map
      .getInteractions()
      .getArray()
      .find((one) => one instanceof DoubleClickZoom);
    const target = map.getTargetElement();
    const listener = (event: KeyboardEvent) => pressed(event);
    zoom?.setActive(false);
    target?.addEventListener("keydown", listener);
    return () => {
      zoom?.setActive(true);
      target?.removeEventListener("keydown", listener);
    };
  }, [map]);
  const outline = useMemo(() => outlineOf(draft), [draft]);
  return (
    <>
      <Lines lines={outline} colour="teal" />
      {[...new Map(draft.points.map((at) => [String(at), at]))].map(([key, at]) => (
        <Pin key={key} at={at} className="spot" />
      ))}
      <Crosshair className="map-sight" />
    </>
  );
}

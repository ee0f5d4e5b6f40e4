import { type Coordinate, distance } from "ol/coordinate";
import { boundingExtent } from "ol/extent";
import Feature, { type FeatureLike } from "ol/Feature";
import LineString from "ol/geom/LineString";
import { useCallback, useEffect, useMemo, useState } from "react";
import { useNetwork } from "@/api/queries";
import type { Road } from "@/api/schema";
import { usePalette } from "@/ui/theme";
import { useMap } from "./context";
import { Pin } from "./Pin";
import { type RoadLook, roadStyle } from "./roadStyle";
import { useFeatures } from "./Shapes";
import { usePointer } from "./usePointer";

/** Null hides the road. The layer is rebuilt when this function changes, so keep it stable. */
export type LookOf = (road: Road) => RoadLook | null;

export const approvedOnly: LookOf = (road) => (road.status === "approved" ? "plain" : null);
export const background: LookOf = (road) => (road.status === "approved" ? "faded" : null);

export function useNetworkExtent(lookOf: LookOf) {
  const roads = useNetwork().data?.roads;
  return useMemo(
    () => boundingExtent(roads?.filter(lookOf).flatMap((road) => road.line) ?? []),
    [roads, lookOf],
  );
}

interface RoadsProps {
  lookOf: LookOf;
  onPick?: (road: Road) => void;
  /** All of them, if left out. */
  canPick?: (road: Road) => boolean;
}

export function Roads({ lookOf, onPick, canPick }: RoadsProps) {
  const map = useMap();
  const palette = usePalette();
  const roads = useNetwork().data?.roads;
  const features = useMemo(
    () =>
      (roads ?? [])
        .filter(lookOf)
        .map(
          (road) => new Feature({ geometry: new LineString(road.line), road, look: lookOf(road) }),
        ),
    [roads, lookOf],
  );
  const style = useCallback(
    (feature: FeatureLike, resolution: number) =>
      roadStyle(feature.get("look"), resolution, palette),
    [palette],
  );
  const source = useFeatures("roads", features, style);
  const [pointed, setPointed] = useState<{ road: Road; at: Coordinate }>();

  const find = (near: Coordinate, reachM: number) => {
    const feature = source.getClosestFeatureToCoordinate(
      near,
      (one) => canPick?.(one.get("road")) ?? true,
    );
    const at = feature?.getGeometry()?.getClosestPoint(near);
    return at && distance(at, near) < reachM
      ? { road: feature?.get("road") as Road, at }
      : undefined;
  };
  usePointer("pointermove", (near, reachM) => {
    const found = find(near, reachM);
    setPointed(found);
    map.getViewport()?.classList.toggle("picking", !!found && !!onPick);
  });
  usePointer("click", (near, reachM) => {
    const found = find(near, reachM);
    if (found) onPick?.(found.road);
  });
  useEffect(() => {
    const leave = () => setPointed(undefined);
    map.getViewport()?.addEventListener("pointerleave", leave);
    return () => map.getViewport()?.removeEventListener("pointerleave", leave);
  }, [map]);

  return (
    pointed && (
      <Pin at={pointed.at} className="road-name">
        <span className="pin-label clip">{pointed.road.name}</span>
      </Pin>
    )
  );
}

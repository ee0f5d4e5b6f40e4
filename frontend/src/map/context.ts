import type BaseLayer from "ol/layer/Base";
import type OlMap from "ol/Map";
import { createContext, useCallback, useContext, useEffect, useSyncExternalStore } from "react";
import { usePalette } from "@/ui/theme";

export const MapContext = createContext<OlMap | null>(null);

/** From the bottom up. Pins and trucks are page elements, above all of these. */
const LAYERS = ["ground", "roads", "zones", "route", "points"] as const;

export type Level = (typeof LAYERS)[number];

export function useMap(): OlMap {
  const map = useContext(MapContext);
  if (!map) throw new Error("A layer must be inside a <SiteMap>.");
  return map;
}

export function useLayer(layer: BaseLayer, level: Level): void {
  const map = useMap();
  useEffect(() => {
    layer.setZIndex(LAYERS.indexOf(level));
    map.addLayer(layer);
    return () => void map.removeLayer(layer);
  }, [map, layer, level]);
}

export function useMetresPerRem(): number {
  const map = useMap();
  const subscribe = useCallback(
    (changed: () => void) => {
      map.on("moveend", changed);
      return () => map.un("moveend", changed);
    },
    [map],
  );
  const resolution = useSyncExternalStore(subscribe, () => map.getView().getResolution() ?? 1);
  return resolution * usePalette().remPx;
}

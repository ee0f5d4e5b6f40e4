import "ol/ol.css";
import "./map.css";
import { Maximize, Minus, Navigation2, Plus } from "lucide-react";
import ScaleLine from "ol/control/ScaleLine";
import { buffer, type Extent, isEmpty } from "ol/extent";
import { defaults as defaultInteractions } from "ol/interaction/defaults";
import OlMap from "ol/Map";
import Projection from "ol/proj/Projection";
import View from "ol/View";
import { type ReactNode, useEffect, useEffectEvent, useRef, useState } from "react";
import { Button } from "@/ui/Button";
import { usePalette } from "@/ui/theme";
import { MapContext } from "./context";
import { Ground } from "./Ground";

/** The server sends everything in the site's projected metres, so nothing is reprojected here. */
const SITE_FRAME = new Projection({ code: "site", units: "m", getPointResolution: (r) => r });
const MARGIN_M = 15;

interface SiteMapProps {
  label: string;
  /** What to show. The map follows it until the user pans or zooms. */
  extent: Extent;
  children: ReactNode;
}

export function SiteMap({ label, extent, children }: SiteMapProps) {
  const target = useRef<HTMLDivElement>(null);
  const [map] = useState(createMap);
  const [following, setFollowing] = useState(true);
  const { remPx } = usePalette();
  const fit = useEffectEvent(() => {
    const [width = 0, height = 0] = map.getSize() ?? [];
    if (!following || isEmpty(extent) || !width || !height) return;
    const [x, y] = [Math.min(5 * remPx, width / 7), Math.min(3.5 * remPx, height / 7)];
    map.getView().fit(buffer(extent, MARGIN_M), { padding: [y, x, y, x] });
  });
  useEffect(() => {
    const release = () => setFollowing(false);
    map.setTarget(target.current ?? undefined);
    map.on("change:size", () => fit());
    map.on("pointerdrag", release);
    map.on("dblclick", release);
    map.getViewport()?.addEventListener("wheel", release, { passive: true });
    return () => map.setTarget(undefined);
  }, [map]);
  const wanted = following && extent.join();
  useEffect(() => {
    if (wanted) fit();
  }, [wanted]);

  const zoom = (factor: number) => {
    const view = map.getView();
    setFollowing(false);
    view.animate({ resolution: (view.getResolution() ?? 1) * factor, duration: 150 });
  };
  return (
    <section className="map" aria-label={label}>
      <div
        ref={target}
        className="map-canvas"
        role="application"
        aria-label="Map: the arrow keys pan, plus and minus zoom"
        // biome-ignore lint/a11y/noNoninteractiveTabindex: OpenLayers takes its keys from here
        tabIndex={0}
        onKeyDown={(event) => /^(Arrow|[+-])/.test(event.key) && setFollowing(false)}
      />
      <MapContext value={map}>
        {!isEmpty(extent) && <Ground />}
        {children}
      </MapContext>
      <div className="map-tools">
        <span className="map-north" title="Grid north">
          <Navigation2 />N
        </span>
        <Button compact icon={Plus} aria-label="Zoom in" onClick={() => zoom(0.5)} />
        <Button compact icon={Minus} aria-label="Zoom out" onClick={() => zoom(2)} />
        <Button compact icon={Maximize} aria-label="Fit" onClick={() => setFollowing(true)} />
      </div>
    </section>
  );
}

function createMap(): OlMap {
  return new OlMap({
    controls: [new ScaleLine({ minWidth: 80 })],
    interactions: defaultInteractions({ altShiftDragRotate: false, pinchRotate: false }),
    view: new View({
      projection: SITE_FRAME,
      center: [0, 0],
      resolution: 1,
      minResolution: 0.01,
      maxResolution: 500,
      enableRotation: false,
    }),
  });
}

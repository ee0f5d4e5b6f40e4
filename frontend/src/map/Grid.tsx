import Layer from "ol/layer/Layer";
import type { FrameState } from "ol/Map";
import { useMemo } from "react";
import { type Palette, usePalette } from "@/ui/theme";
import { useLayer } from "./context";

const LEAST_SPACING_REM = 8;

/** Lines of easting and northing, as on a survey plan. */
export function Grid() {
  const palette = usePalette();
  const layer = useMemo(() => {
    const canvas = document.createElement("canvas");
    canvas.className = "map-grid";
    return new Layer({ render: (frame) => draw(canvas, frame, palette) });
  }, [palette]);
  useLayer(layer, "grid");
  return null;
}

function draw(canvas: HTMLCanvasElement, frame: FrameState, palette: Palette): HTMLElement {
  const [width = 0, height = 0] = frame.size;
  const [west = 0, south = 0, east = 0, north = 0] = frame.extent ?? [];
  const { resolution } = frame.viewState;
  canvas.width = width * frame.pixelRatio;
  canvas.height = height * frame.pixelRatio;
  const pen = canvas.getContext("2d");
  if (!pen) return canvas;
  pen.scale(frame.pixelRatio, frame.pixelRatio);
  pen.font = `${0.72 * palette.remPx}px ${palette.font}`;
  const rule = (x: number, y: number, w: number, h: number) => {
    pen.fillStyle = palette.grid;
    pen.fillRect(x, y, w, h);
    pen.fillStyle = palette.road;
  };
  const spacing = roundUp(LEAST_SPACING_REM * palette.remPx * resolution);
  for (let easting = Math.ceil(west / spacing) * spacing; easting < east; easting += spacing) {
    const x = Math.round((easting - west) / resolution);
    rule(x, 0, 1, height);
    pen.fillText(`${easting} E`, x + 4, palette.remPx);
  }
  for (let northing = Math.ceil(south / spacing) * spacing; northing < north; northing += spacing) {
    const y = Math.round((north - northing) / resolution);
    rule(0, y, width, 1);
    if (y > 2.5 * palette.remPx) pen.fillText(`${northing} N`, 4, y - 4);
  }
  return canvas;
}

/** The next of 1, 2, 5, 10, 20 ... */
function roundUp(metres: number): number {
  const decade = 10 ** Math.max(0, Math.floor(Math.log10(metres)));
  return decade * ([1, 2, 5].find((step) => step * decade >= metres) ?? 10);
}

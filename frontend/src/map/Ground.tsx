import Layer from "ol/layer/Layer";
import type { FrameState } from "ol/Map";
import { useMemo } from "react";
import { useSite } from "@/api/queries";
import type { SiteImage } from "@/api/schema";
import { type Palette, usePalette } from "@/ui/theme";
import { useLayer } from "./context";

const LEAST_GRID_REM = 8;
/** Toned down, so that roads and trucks stand out on any photograph. */
const IMAGE_OPACITY = { dark: 0.75, light: 0.45 };

type Pen = CanvasRenderingContext2D;

/** The site image, under lines of easting and northing as on a survey plan. */
export function Ground() {
  const palette = usePalette();
  const image = useSite().data?.image;
  const layer = useMemo(() => groundLayer(palette, image), [palette, image]);
  useLayer(layer, "ground");
  return null;
}

function groundLayer(palette: Palette, image?: SiteImage | null): Layer {
  // OpenLayers would draw the next layers on a canvas that it found at the top level.
  const holder = Object.assign(document.createElement("div"), { className: "map-ground" });
  const canvas = holder
    .appendChild(document.createElement("div"))
    .appendChild(document.createElement("canvas"));
  const picture = new Image();
  let drawn = "";
  const render = (frame: FrameState) => {
    const wanted = `${frame.extent} ${frame.size} ${picture.complete}`;
    const pen = canvas.getContext("2d");
    if (wanted === drawn || !pen) return holder;
    drawn = wanted;
    const [width = 0, height = 0] = frame.size;
    canvas.width = width * frame.pixelRatio;
    canvas.height = height * frame.pixelRatio;
    pen.scale(frame.pixelRatio, frame.pixelRatio);
    pen.fillStyle = palette.ground;
    pen.fillRect(0, 0, width, height);
    pen.globalAlpha = IMAGE_OPACITY[palette.theme];
    if (image && picture.complete && picture.naturalWidth) drawImage(pen, frame, picture, image);
    drawGrid(pen, frame, palette);
    return holder;
  };
  const layer = new Layer({ render });
  picture.onload = () => layer.changed();
  if (image) picture.src = image.url;
  return layer;
}

function drawImage(pen: Pen, frame: FrameState, picture: HTMLImageElement, edges: SiteImage): void {
  const [west = 0, , , north = 0] = frame.extent ?? [];
  const { resolution } = frame.viewState;
  // Mid-grey takes the ground's colour, so an image sits in either theme and keeps its detail.
  pen.globalCompositeOperation = "hard-light";
  pen.drawImage(
    picture,
    (edges.west_m - west) / resolution,
    (north - edges.north_m) / resolution,
    (edges.east_m - edges.west_m) / resolution,
    (edges.north_m - edges.south_m) / resolution,
  );
  pen.globalCompositeOperation = "source-over";
}

function drawGrid(pen: Pen, frame: FrameState, { remPx, font, ...colours }: Palette): void {
  const [width = 0, height = 0] = frame.size;
  const [west = 0, south = 0, east = 0, north = 0] = frame.extent ?? [];
  const { resolution } = frame.viewState;
  pen.font = `${0.72 * remPx}px ${font}`;
  pen.fillStyle = colours["ink-muted"];
  const rule = (x: number, y: number, w: number, h: number) => {
    pen.globalAlpha = 0.1;
    pen.fillRect(x, y, w, h);
    pen.globalAlpha = 0.7;
  };
  const spacing = roundUp(LEAST_GRID_REM * remPx * resolution);
  for (let easting = Math.ceil(west / spacing) * spacing; easting < east; easting += spacing) {
    const x = Math.round((easting - west) / resolution);
    rule(x, 0, 1, height);
    pen.fillText(`${easting} E`, x + 4, remPx);
  }
  for (let northing = Math.ceil(south / spacing) * spacing; northing < north; northing += spacing) {
    const y = Math.round((north - northing) / resolution);
    rule(0, y, width, 1);
    if (y > 2.5 * remPx && y < height - 3 * remPx) pen.fillText(`${northing} N`, 4, y - 4);
  }
}

/** The next of 1, 2, 5, 10, 20 ... */
function roundUp(metres: number): number {
  const decade = 10 ** Math.max(0, Math.floor(Math.log10(metres)));
  return decade * ([1, 2, 5].find((step) => step * decade >= metres) ?? 10);
}

import type { Coordinate } from "ol/coordinate";
import { Stroke, Style } from "ol/style";
import type { RenderFunction } from "ol/style/Style";
import type { Colour, Palette } from "@/ui/theme";

export type RoadLook = "faded" | "plain" | "draft" | "offered" | "pointed";

const LANE_WIDTH_M = 5;
const CHEVRON_SPACING_REM = 5.5;

/** In drawing order: later looks lie on top. */
const LOOKS: Record<RoadLook, { surface: Colour; chevrons?: Colour; dashed?: boolean }> = {
  faded: { surface: "line-strong" },
  plain: { surface: "road", chevrons: "road-mark" },
  draft: { surface: "violet", chevrons: "violet", dashed: true },
  offered: { surface: "teal", chevrons: "road-edge" },
  pointed: { surface: "ink", chevrons: "road-edge" },
};

export function roadStyle(look: RoadLook, resolution: number, palette: Palette): Style[] {
  const { surface, chevrons, dashed } = LOOKS[look];
  const { remPx } = palette;
  const zIndex = 3 * Object.keys(LOOKS).indexOf(look);
  const width = Math.max(LANE_WIDTH_M / resolution, (chevrons ? 0.5 : 0.3) * remPx);
  const line = (colour: Colour, width: number, above: number, lineDash?: number[]) =>
    new Style({
      stroke: new Stroke({ color: palette[colour], width, lineDash }),
      zIndex: zIndex + above,
    });
  const styles = dashed
    ? [line(surface, 0.16 * remPx, 1, [0.4 * remPx, 0.4 * remPx])]
    : [line("road-edge", width + 0.2 * remPx, 0), line(surface, width, 1)];
  if (chevrons) {
    const size = dashed ? 0.3 * remPx : Math.min(0.42 * width, 0.45 * remPx);
    const renderer = chevronRenderer(palette[chevrons], size, remPx);
    styles.push(new Style({ renderer, zIndex: zIndex + 2 }));
  }
  return styles;
}

/** Marks the direction of travel at an even spacing on screen, whatever the zoom. */
export function chevronRenderer(colour: string, sizePx: number, remPx: number): RenderFunction {
  return (coordinates, { context: pen, pixelRatio }) => {
    const pixels = coordinates as Coordinate[];
    const [size, spacing] = [sizePx * pixelRatio, CHEVRON_SPACING_REM * remPx * pixelRatio];
    let next = spacing / 2;
    pen.save();
    pen.beginPath();
    for (let i = 1; i < pixels.length; i++) {
      const [x0 = 0, y0 = 0] = pixels[i - 1] ?? [];
      const [x1 = 0, y1 = 0] = pixels[i] ?? [];
      const length = Math.hypot(x1 - x0, y1 - y0);
      const [dx, dy] = [(x1 - x0) / length, (y1 - y0) / length];
      for (; next < length; next += spacing) {
        const [x, y] = [x0 + dx * next, y0 + dy * next];
        if (x < 0 || y < 0 || x > pen.canvas.width || y > pen.canvas.height) continue;
        pen.moveTo(x - size * (dx + dy), y - size * (dy - dx));
        pen.lineTo(x, y);
        pen.lineTo(x - size * (dx - dy), y - size * (dy + dx));
      }
      next -= length;
    }
    pen.strokeStyle = colour;
    pen.lineWidth = Math.max(1.2 * pixelRatio, size / 3);
    pen.setLineDash([]);
    pen.stroke();
    pen.restore();
  };
}

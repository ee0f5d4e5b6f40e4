import type { Data, Layout, Shape } from "plotly.js";
import type { Palette } from "@/ui/theme";
import { axisRange, type PlotSpec, type Range } from "./model";

/** Fixed, so that the shared cursor can be placed without asking Plotly. Repeated in plots.css. */
const MARGIN_REM = { left: 3.4, right: 0.9, top: 0.3, bottom: 1.6 };

const DASHES = { solid: "solid", dashed: "5px,3px", dotted: "2px,3px" };

export interface Axis {
  range: Range;
  unit: string;
}

export function figureData({ traces, scale = 1 }: PlotSpec, palette: Palette): Data[] {
  // The first trace is the measured one, and belongs on top.
  return traces.toReversed().map(({ x, y, colour, stroke = "solid" }) => ({
    type: "scatter",
    mode: "lines",
    x,
    y: y.map((value) => (value === null ? null : value * scale)),
    line: { color: palette[colour], width: 0.11 * palette.remPx, dash: DASHES[stroke] as "solid" },
  }));
}

export function figureLayout(
  spec: PlotSpec,
  axis: Axis,
  palette: Palette,
  widthPx: number,
): Partial<Layout> {
  const { left, right, top, bottom } = MARGIN_REM;
  const { remPx } = palette;
  const rules = { gridcolor: palette.line, zerolinecolor: palette["line-strong"] };
  const bound = (spec.limit ?? 0) * (spec.scale ?? 1);
  const limitLine = (y: number): Partial<Shape> => ({
    type: "line",
    xref: "paper",
    x0: 0,
    x1: 1,
    y0: y,
    y1: y,
    line: { color: palette["ink-muted"], width: 1, dash: "dot" },
  });
  return {
    margin: { l: left * remPx, r: right * remPx, t: top * remPx, b: bottom * remPx, pad: 3 },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    font: { family: palette.font, size: 0.78 * remPx, color: palette["ink-muted"] },
    showlegend: false,
    xaxis: {
      ...rules,
      range: [...axis.range],
      ticksuffix: ` ${axis.unit}`,
      tickformat: "~f",
      tickangle: 0,
      nticks: Math.floor(widthPx / (5 * remPx)),
    },
    yaxis: { ...rules, range: axisRange(spec, axis.range), tickformat: "~f", nticks: 6 },
    shapes: bound ? [limitLine(bound), limitLine(-bound)] : [],
  };
}

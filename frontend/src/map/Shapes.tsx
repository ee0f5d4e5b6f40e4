import type { Coordinate } from "ol/coordinate";
import Feature from "ol/Feature";
import LineString from "ol/geom/LineString";
import MultiPoint from "ol/geom/MultiPoint";
import VectorLayer from "ol/layer/Vector";
import VectorSource from "ol/source/Vector";
import { Circle, Fill, RegularShape, Stroke, Style } from "ol/style";
import type { StyleLike } from "ol/style/Style";
import { useEffect, useMemo, useState } from "react";
import { type Colour, usePalette } from "@/ui/theme";
import { type Level, useLayer } from "./context";
import { chevronRenderer } from "./roadStyle";

export function useFeatures(level: Level, features: Feature[], style?: StyleLike): VectorSource {
  const [source] = useState(() => new VectorSource());
  const [layer] = useState(() => new VectorLayer({ source }));
  useLayer(layer, level);
  useEffect(() => layer.setStyle(style), [layer, style]);
  useEffect(() => {
    if (source.isEmpty() && !features.length) return;
    source.clear(true);
    source.addFeatures(features);
  }, [source, features]);
  return source;
}

interface LinesProps {
  lines: Coordinate[][];
  colour: Colour;
  widthRem?: number;
  dashed?: boolean;
  /** Shows the direction of travel. */
  directed?: boolean;
}

export function Lines({ lines, colour, widthRem = 0.2, dashed, directed }: LinesProps) {
  const palette = usePalette();
  const features = useMemo(() => lines.map((line) => new Feature(new LineString(line))), [lines]);
  const style = useMemo(() => {
    const width = widthRem * palette.remPx;
    const lineDash = dashed ? [width, 2.5 * width] : undefined;
    const line = new Style({ stroke: new Stroke({ color: palette[colour], width, lineDash }) });
    if (!directed) return line;
    const renderer = chevronRenderer(palette[colour], 1.1 * width, palette.remPx);
    return [line, new Style({ renderer })];
  }, [palette, colour, widthRem, dashed, directed]);
  useFeatures("route", features, style);
  return null;
}

interface PointsProps {
  points: Coordinate[];
  colour: Colour;
  shape?: "dot" | "cross";
}

export function Points({ points, colour, shape = "dot" }: PointsProps) {
  const palette = usePalette();
  const features = useMemo(() => [new Feature(new MultiPoint(points))], [points]);
  const style = useMemo(() => {
    const color = palette[colour];
    const cross = { points: 4, radius: 0.35 * palette.remPx, radius2: 0, angle: Math.PI / 4 };
    const image =
      shape === "dot"
        ? new Circle({ radius: 0.11 * palette.remPx, fill: new Fill({ color }) })
        : new RegularShape({ ...cross, stroke: new Stroke({ color, width: 1.5 }) });
    return new Style({ image });
  }, [palette, colour, shape]);
  useFeatures("points", features, style);
  return null;
}

import { useEffect, useRef, useState } from "react";
import { Failure } from "@/ui/Notice";
import { usePalette } from "@/ui/theme";
import { type Axis, figureData, figureLayout } from "./figure";
import { loadPlotly, type Plotly } from "./loadPlotly";
import type { PlotSpec } from "./model";

let lastTurn: Promise<unknown> = Promise.resolve();

/** Each plot is drawn in a task of its own, so that six of them never hold up a click on Stop. */
function inTurn(work: () => Promise<void>): Promise<void> {
  const done = lastTurn.then(() => new Promise((resume) => setTimeout(resume))).then(work);
  lastTurn = done.catch(() => {});
  return done;
}

export function Plot({ spec, axis }: { spec: PlotSpec; axis: Axis }) {
  const element = useRef<HTMLDivElement>(null);
  const palette = usePalette();
  const [size, setSize] = useState<{ width: number; height: number }>();
  const [error, setError] = useState<Error | null>(null);

  useEffect(() => {
    const target = element.current;
    if (!target) return;
    const observer = new ResizeObserver(() =>
      setSize({ width: target.clientWidth, height: target.clientHeight }),
    );
    observer.observe(target);
    return () => observer.disconnect();
  }, []);

  // A plot keeps its place in the queue and draws what is newest, so a slow computer starves none.
  const newest = useRef<(plotly: Plotly) => unknown>(null);
  useEffect(() => {
    const queued = newest.current !== null;
    newest.current = (plotly) => {
      if (!element.current || !size?.width) return;
      const layout = { ...figureLayout(spec, axis, palette, size.width), ...size };
      return plotly.react(element.current, figureData(spec, palette), layout, { staticPlot: true });
    };
    if (queued) return;
    inTurn(async () => {
      const plotly = await loadPlotly();
      const draw = newest.current;
      newest.current = null;
      await draw?.(plotly);
    }).catch(() => setError(new Error("The plot could not be drawn. Reload the page.")));
  }, [spec, axis, palette, size]);

  return (
    <>
      <div ref={element} className="plot-drawing" aria-hidden />
      <Failure error={error} />
    </>
  );
}

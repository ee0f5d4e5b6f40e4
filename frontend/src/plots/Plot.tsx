import { useEffect, useRef, useState } from "react";
import { Failure } from "@/ui/Notice";
import { usePalette } from "@/ui/theme";
import { type Axis, figureData, figureLayout } from "./figure";
import { loadPlotly } from "./loadPlotly";
import type { PlotSpec } from "./model";

let lastTurn: Promise<unknown> = Promise.resolve();

/** Each plot is drawn in a task of its own, so that six of them never hold up a click on Stop. */
function takeTurn(): Promise<unknown> {
  lastTurn = lastTurn.then(() => new Promise((resume) => setTimeout(resume)));
  return lastTurn;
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

  useEffect(() => {
    let wanted = true;
    const draw = async () => {
      const plotly = await loadPlotly();
      await takeTurn();
      if (!wanted || !element.current || !size?.width) return;
      const layout = { ...figureLayout(spec, axis, palette), ...size };
      await plotly.react(element.current, figureData(spec, palette), layout, { staticPlot: true });
      setError(null);
    };
    draw().catch(() => setError(new Error("The plot could not be drawn. Reload the page.")));
    return () => {
      wanted = false;
    };
  }, [spec, axis, palette, size]);

  return (
    <>
      <div ref={element} className="plot-drawing" aria-hidden />
      <Failure error={error} />
    </>
  );
}

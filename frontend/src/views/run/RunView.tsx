import "./run.css";
import { ChartLine } from "lucide-react";
import { useMemo, useState } from "react";
import { useRun } from "@/api/queries";
import type { Run } from "@/api/schema";
import { OutcomeBadge } from "@/fleet/OutcomeBadge";
import { drivingPlots } from "@/plots/driving";
import type { Axis } from "@/plots/figure";
import { usePlotlyAhead } from "@/plots/loadPlotly";
import type { Range } from "@/plots/model";
import { Plots } from "@/plots/Plots";
import { ZoomReset } from "@/plots/ZoomReset";
import { Choices } from "@/ui/Field";
import { Page } from "@/ui/Page";
import { Empty, Loaded } from "@/ui/Placeholder";
import { Store } from "@/ui/store";
import { useParameter } from "@/ui/useParameter";
import { Comparison } from "./Comparison";
import { CursorPlace } from "./CursorPlace";
import { Events } from "./Events";
import { Replay } from "./Replay";
import { RunMap } from "./RunMap";
import { RunSummary } from "./RunSummary";
import { useRunLines, useSeries } from "./series";

export function RunView({ id }: { id: number }) {
  const [over, setOver] = useParameter("over");
  // The summary, the samples and Plotly each take a while, so none waits for another.
  useSeries(id);
  usePlotlyAhead();
  return (
    <Loaded query={useRun(id)} what="the run">
      {(run) => <Analysis run={run} byDistance={over === "distance"} setOver={setOver} />}
    </Loaded>
  );
}

interface AnalysisProps {
  run: Run;
  byDistance: boolean;
  setOver: (over: string) => void;
}

function Analysis({ run, byDistance, setOver }: AnalysisProps) {
  const [cursor] = useState(() => new Store<number | null>(null));
  const [zoom, setZoom] = useState<Range | null>(null);
  const [compare, setCompare] = useParameter("compare");
  const series = useSeries(run.id);
  const axisChannel = byDistance ? "s_m" : "time";
  const { timeline, lineOf } = useRunLines(run.id, axisChannel, zoom);
  const otherId = useRun(Number(compare) || null).data?.id ?? null;
  const otherLineOf = useRunLines(otherId, axisChannel, zoom).lineOf;
  const specs = useMemo(() => {
    const overlay = otherId ? { name: `run ${otherId}`, lineOf: otherLineOf } : undefined;
    return drivingPlots(lineOf, run.limits, { overlay });
  }, [lineOf, run.limits, otherId, otherLineOf]);
  const axis = useMemo<Axis>(
    () => ({ range: zoom ?? timeline.range, unit: byDistance ? "m" : "s" }),
    [zoom, timeline, byDistance],
  );
  const changeAxis = (over: string) => {
    setZoom(null);
    cursor.set(null);
    setOver(over);
  };
  const actions = (
    <>
      <ZoomReset zoom={zoom} onZoom={setZoom} />
      <Choices<string>
        label="Plot over"
        options={{ "": "Time", distance: "Distance" }}
        value={byDistance ? "distance" : ""}
        onChange={changeAxis}
      />
      <Replay timeline={timeline} cursor={cursor} />
    </>
  );
  const empty = (
    <Empty icon={ChartLine} title="No samples">
      {run.telemetry_expired
        ? "Retention has removed this run's samples."
        : "The truck has sent none for this run."}
    </Empty>
  );
  return (
    <div className="split">
      <Page title={`Run ${run.id}`} status={<OutcomeBadge run={run} />} actions={actions}>
        <div className="filling">
          <Loaded query={series} what="the samples">
            {({ samples }) =>
              samples ? <Plots specs={specs} axis={axis} cursor={cursor} onZoom={setZoom} /> : empty
            }
          </Loaded>
        </div>
      </Page>
      <div className="side run-side">
        <RunMap runId={run.id} lineOf={lineOf} cursor={cursor} range={axis.range}>
          <CursorPlace timeline={timeline} lineOf={lineOf} cursor={cursor} />
        </RunMap>
        <RunSummary run={run} />
        <Comparison run={run} value={compare} onChange={setCompare} />
        <Events runId={run.id} onPick={(time) => cursor.set(timeline.placeAt(time))} />
      </div>
    </div>
  );
}

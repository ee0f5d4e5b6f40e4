import "./run.css";
import { ChartLine } from "lucide-react";
import { useMemo, useState } from "react";
import { useRun } from "@/api/queries";
import type { Run } from "@/api/schema";
import { OutcomeBadge } from "@/fleet/OutcomeBadge";
import { type Channels, drivingPlots, linesOver } from "@/plots/driving";
import type { Range } from "@/plots/model";
import { Plots } from "@/plots/Plots";
import { ZoomReset } from "@/plots/ZoomReset";
import { Choices } from "@/ui/Field";
import { Page } from "@/ui/Page";
import { Empty, Loaded } from "@/ui/Placeholder";
import { Store } from "@/ui/store";
import { useParameter } from "@/ui/useParameter";
import { Comparison } from "./Comparison";
import { Events } from "./Events";
import { Replay } from "./Replay";
import { RunMap } from "./RunMap";
import { RunSummary } from "./RunSummary";
import { Timeline, useSeries } from "./series";

const NO_CHANNELS: Channels = {};

export function RunView({ id }: { id: number }) {
  const [over, setOver] = useParameter("over");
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
  const series = useSeries(run);
  const channels = series.data?.channels ?? NO_CHANNELS;
  const timeline = useMemo(
    () => new Timeline(channels, byDistance ? "s_m" : "time"),
    [channels, byDistance],
  );
  const lineOf = useZoomedLines(run, timeline, zoom);
  const other = useRun(Number(compare) || null).data;
  const overlay = useOverlay(other, timeline, zoom);
  const specs = useMemo(
    () => drivingPlots(lineOf, run.limits, { overlay }),
    [lineOf, run.limits, overlay],
  );
  const axis = useMemo(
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
        <RunMap runId={run.id} lineOf={lineOf} cursor={cursor} range={axis.range} />
        <RunSummary run={run} />
        <Comparison run={run} value={compare} onChange={setCompare} />
        <Events runId={run.id} onPick={(time) => cursor.set(timeline.placeAt(time))} />
      </div>
    </div>
  );
}

/** A run's lines; within a zoom, from samples fetched for just that span. */
function useZoomedLines(run: Run | undefined, timeline: Timeline, zoom: Range | null) {
  const whole = useSeries(run).data;
  const times = zoom?.map((place) => timeline.timeAt(place));
  const detail = useSeries(zoom && whole?.downsampled ? run : undefined, times as Range).data;
  const channels = (detail ?? whole)?.channels ?? NO_CHANNELS;
  return useMemo(() => linesOver(channels, timeline.axis, timeline.origin), [channels, timeline]);
}

function useOverlay(run: Run | undefined, { axis }: Timeline, zoom: Range | null) {
  const channels = useSeries(run).data?.channels ?? NO_CHANNELS;
  const timeline = useMemo(() => new Timeline(channels, axis), [channels, axis]);
  const lineOf = useZoomedLines(run, timeline, zoom);
  return useMemo(() => run && { name: `run ${run.id}`, lineOf }, [run, lineOf]);
}

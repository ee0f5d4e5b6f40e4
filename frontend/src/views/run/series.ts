import { skipToken, useQuery } from "@tanstack/react-query";
import { useMemo } from "react";
import { fetchSeries, useRun } from "@/api/queries";
import { type Channels, linesOver, PLOTTED_CHANNELS } from "@/plots/driving";
import type { Range } from "@/plots/model";
import { Timeline } from "./Timeline";

const CHANNELS = [...PLOTTED_CHANNELS, "easting_m", "northing_m"].join();
const UNDER_WAY_REFETCH_MS = 5000;

const NO_CHANNELS: Channels = {};

/** A whole run, thinned by the server in a way that keeps its peaks; or one span of time in it. */
export function useSeries(runId: number | null, times?: Range) {
  const underWay = useRun(runId).data?.outcome === null;
  const query = { channels: CHANNELS, from_time: times?.[0], to_time: times?.[1] };
  return useQuery({
    queryKey: ["run", runId, "series", times],
    queryFn: runId ? () => fetchSeries(runId, query) : skipToken,
    refetchInterval: underWay && UNDER_WAY_REFETCH_MS,
  });
}

/** A run's timeline and its lines; within a zoom, from samples fetched for just that span. */
export function useRunLines(runId: number | null, axis: Timeline["axis"], zoom: Range | null) {
  const whole = useSeries(runId).data;
  const timeline = useMemo(() => new Timeline(whole?.channels ?? NO_CHANNELS, axis), [whole, axis]);
  const times = zoom?.map((place) => timeline.timeAt(place)) as Range | undefined;
  const detail = useSeries(zoom && whole?.downsampled ? runId : null, times).data;
  const channels = (detail ?? whole)?.channels ?? NO_CHANNELS;
  const lineOf = useMemo(
    () => linesOver(channels, axis, timeline.origin),
    [channels, axis, timeline],
  );
  return { timeline, lineOf };
}

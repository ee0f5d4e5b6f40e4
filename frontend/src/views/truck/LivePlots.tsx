import { useEffect, useEffectEvent, useState } from "react";
import { fetchSeries } from "@/api/queries";
import type { TruckDetail } from "@/api/schema";
import { isDriving } from "@/fleet/condition";
import { watchTruck } from "@/live/feed";
import { drivingPlots, linesOver, PLOTTED_CHANNELS } from "@/plots/driving";
import type { Axis } from "@/plots/figure";
import type { Line } from "@/plots/model";
import { Plots } from "@/plots/Plots";
import { Store } from "@/ui/store";
import { HISTORY_S, History } from "./History";

const REDRAW_MS = 1000;
/** The server stores samples in batches, so the last few seconds are fetched once more. */
const STORED_WITHIN_MS = 7000;
const AHEAD_S = 12;
const AXIS: Axis = { range: [-HISTORY_S, AHEAD_S], unit: "s" };

export function LivePlots({ truck, silentS }: { truck: TruckDetail; silentS: number }) {
  const [history] = useState(() => new History());
  const [cursor] = useState(() => new Store<number | null>(null));
  const plotsNow = () => {
    // Old samples slide to the left, and leave the present empty.
    const now = (history.newestTime ?? 0) + Math.min(silentS, 2 * HISTORY_S);
    const plan = planOverTime(isDriving(truck) && !silentS ? truck.plan : []);
    return drivingPlots(linesOver(history.channels(), "time", now), truck.limits, { plan });
  };
  const [specs, setSpecs] = useState(plotsNow);
  const redraw = useEffectEvent(() => document.hidden || setSpecs(plotsNow()));

  useEffect(() => {
    const timer = setInterval(() => redraw(), REDRAW_MS);
    const unwatch = watchTruck({
      truckId: truck.id,
      receive: (message) => message.type === "samples" && history.addLive(message),
    });
    return () => {
      clearInterval(timer);
      unwatch();
    };
  }, [truck.id, history]);

  const backfill = useEffectEvent(async () => {
    const { progress, sample } = truck;
    if (!progress?.started || sample.time == null) return;
    const query = { channels: PLOTTED_CHANNELS.join(), from_time: sample.time - HISTORY_S };
    // The live samples are what matters; without the stored ones the plots just start empty.
    const series = await fetchSeries(progress.run_id, query).catch(() => null);
    if (series) history.addStored(series.channels);
    redraw();
  });
  useEffect(() => {
    if (!truck.online) return;
    backfill();
    const timer = setTimeout(() => backfill(), STORED_WITHIN_MS);
    return () => clearTimeout(timer);
  }, [truck.online]);

  return <Plots specs={specs} axis={AXIS} cursor={cursor} restAt={0} />;
}

/** The planner reports speed over distance; the plot's axis is time. */
function planOverTime(plan: TruckDetail["plan"]): Line {
  const line: Line = { x: [], y: [] };
  let aheadS = 0;
  plan.forEach(([sM = 0, speedMps = 0], i) => {
    const [lastM = sM, lastMps = speedMps] = plan[i - 1] ?? [];
    aheadS += Math.max(sM - lastM, 0) / Math.max((speedMps + lastMps) / 2, 0.05);
    line.x.push(aheadS + Number.EPSILON);
    line.y.push(speedMps);
  });
  return line;
}

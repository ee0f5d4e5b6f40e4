import { useQuery } from "@tanstack/react-query";
import { useMemo, useState } from "react";
import { useSearch } from "wouter";
import { cache } from "@/api/cache";
import { fetchSeries, runProfile } from "@/api/queries";
import type { Run } from "@/api/schema";
import { MapPlaceholder } from "@/map/MapPlaceholder";
import { background, Roads, useNetworkExtent } from "@/map/Roads";
import { Lines } from "@/map/Shapes";
import { SiteMap } from "@/map/SiteMap";
import { Stations } from "@/map/Stations";
import { Choices } from "@/ui/Field";
import { count, KMH_PER_MPS } from "@/ui/format";
import { Key } from "@/ui/Key";
import { Loaded } from "@/ui/Placeholder";
import { useParameter } from "@/ui/useParameter";
import { RUNS_A_PAGE, RunsPage, useFoundRuns } from "./RunsPage";
import { NoRuns } from "./RunsView";
import { type Pass, survey } from "./survey";

const MEASURES = {
  error: { channel: "lateral_error_m", unit: "m", scale: 1, bounds: [0.05, 0.1, 0.2] },
  speed: { channel: "speed_mps", unit: "km/h", scale: KMH_PER_MPS, bounds: [10, 20, 30] },
};

/** Width rises along with the colour, so that the order can be read without it. */
const BANDS = [
  { colour: "teal", widthRem: 0.25 },
  { colour: "accent", widthRem: 0.45 },
  { colour: "violet", widthRem: 0.7 },
  { colour: "ink", widthRem: 0.95 },
] as const;

/** One run after another, which leaves the browser's connections free for commands. */
async function fetchPasses(ids: number[], signal: AbortSignal): Promise<Pass[]> {
  const passes: Pass[] = [];
  for (const id of ids) {
    signal.throwIfAborted();
    const { channels } = await fetchSeries(id, { channels: "lateral_error_m,speed_mps" });
    passes.push({ channels, profile: await cache.fetchQuery(runProfile(id)) });
  }
  return passes;
}

export function RoadSurveyView() {
  const found = useFoundRuns();
  const search = new URLSearchParams(useSearch());
  search.delete("by");
  return (
    <RunsPage>
      <Loaded query={found.isPlaceholderData ? { ...found, data: undefined } : found} what="runs">
        {(runs) =>
          runs.length ? (
            <Survey key={String(search)} runs={runs.slice(0, RUNS_A_PAGE)} />
          ) : (
            <NoRuns />
          )
        }
      </Loaded>
    </RunsPage>
  );
}

function Survey({ runs }: { runs: Run[] }) {
  const [by, setBy] = useParameter("by");
  const measure = by === "speed" ? "speed" : "error";
  const { channel, unit, scale, bounds } = MEASURES[measure];
  // Those of the moment of the search: a hauling fleet starts runs faster than they load.
  const [ids] = useState(() =>
    runs.filter((run) => run.started_at && !run.telemetry_expired).map(({ id }) => id),
  );
  const passes = useQuery({
    queryKey: ["survey", ids],
    queryFn: ({ signal }) => fetchPasses(ids, signal),
    gcTime: 0,
  });
  const bands = useMemo(() => {
    const stretches = survey(passes.data ?? [], channel);
    const bandOf = (value: number) => bounds.filter((bound) => value * scale >= bound).length;
    return BANDS.map((band, i) => ({
      ...band,
      label: `${i < bounds.length ? `under ${bounds[i]}` : `from ${bounds.at(-1)}`} ${unit}`,
      lines: stretches.filter(({ value }) => bandOf(value) === i).map(({ line }) => line),
    }));
  }, [passes.data, channel, unit, scale, bounds]);
  return (
    <>
      <div className="row">
        <Choices
          label="Colour by"
          options={{ error: "Lateral error", speed: "Speed" }}
          value={measure}
          onChange={setBy}
        />
        <span className="muted">
          Each run's peak in every 10 m, averaged over the latest {count(ids.length, "run")}.
        </span>
      </div>
      <div className="filling">
        <SiteMap label="Roads coloured by their runs" extent={useNetworkExtent(background)}>
          <Roads lookOf={background} />
          {bands.map(({ colour, widthRem, lines }) => (
            <Lines key={colour} {...{ colour, widthRem, lines }} />
          ))}
          <Stations />
          <p className="map-note">
            {bands.map(({ colour, label }) => (
              <Key key={colour} colour={colour}>
                {label}
              </Key>
            ))}
          </p>
          <MapPlaceholder query={passes} what="the runs' samples" />
        </SiteMap>
      </div>
    </>
  );
}

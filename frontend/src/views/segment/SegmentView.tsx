import "./segment.css";
import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { useMemo, useState } from "react";
import { answer, api, withId } from "@/api/client";
import type { Profile, Segment } from "@/api/schema";
import type { Axis } from "@/plots/figure";
import type { PlotSpec, Range } from "@/plots/model";
import { Plots } from "@/plots/Plots";
import { ZoomReset } from "@/plots/ZoomReset";
import { KMH_PER_MPS } from "@/ui/format";
import { Page } from "@/ui/Page";
import { Loaded } from "@/ui/Placeholder";
import { Store } from "@/ui/store";
import { StatusBadge } from "@/views/roads/StatusBadge";
import { Approval } from "./Approval";
import { Exports } from "./Exports";
import { Facts, Findings } from "./Facts";
import { Reshaping } from "./Reshaping";
import { SegmentMap } from "./SegmentMap";
import { SegmentStations } from "./SegmentStations";

/** Both of one version, so that what is approved is what was shown. */
async function fetchSegment(id: number) {
  const segment = await answer(api.GET("/api/v1/segments/{id}", withId(id)));
  const params = { path: { id }, query: { version: segment.version } };
  return { segment, profile: await answer(api.GET("/api/v1/segments/{id}/profile", { params })) };
}

export function SegmentView({ id }: { id: number }) {
  const query = useQuery({
    queryKey: ["segment", id],
    queryFn: () => fetchSegment(id),
    placeholderData: keepPreviousData,
  });
  return (
    <Loaded query={query} what="the road">
      {(data) => <Review {...data} />}
    </Loaded>
  );
}

function profilePlots(profile: Profile): PlotSpec[] {
  const line = (y: (number | null)[]) => [
    { name: "", colour: "accent" as const, x: profile.s_m, y },
  ];
  return [
    {
      title: "Curvature",
      unit: "1/m",
      decimals: 3,
      leastRange: [-0.01, 0.01],
      traces: line(profile.curvature_1pm),
    },
    {
      title: "Speed, loaded",
      unit: "km/h",
      decimals: 0,
      scale: KMH_PER_MPS,
      leastRange: [0, 10],
      traces: line(profile.speed_mps),
    },
    {
      title: "Grade",
      unit: "%",
      decimals: 1,
      scale: 100,
      leastRange: [-2, 2],
      traces: line(profile.grade),
    },
    { title: "Altitude", unit: "m", decimals: 1, leastSpan: 10, traces: line(profile.alt_m) },
  ];
}

function Review({ segment, profile }: { segment: Segment; profile: Profile }) {
  const [cursor] = useState(() => new Store<number | null>(null));
  const [zoom, setZoom] = useState<Range | null>(null);
  const [markM, setMarkM] = useState<number | null>(null);
  const [zoomedOn, setZoomedOn] = useState(profile);
  if (zoomedOn !== profile) {
    setZoomedOn(profile);
    setZoom(null);
    setMarkM(null);
  }
  const specs = useMemo(() => profilePlots(profile), [profile]);
  const axis = useMemo<Axis>(
    () => ({ range: zoom ?? [0, segment.length_m], unit: "m" }),
    [zoom, segment.length_m],
  );
  return (
    <div className="split segment">
      <Page
        title={segment.name}
        status={<StatusBadge status={segment.status} />}
        actions={<ZoomReset zoom={zoom} onZoom={setZoom} />}
      >
        <div className="map-over-plots">
          <SegmentMap {...{ segment, profile, cursor, zoom, markM }} onMark={setMarkM} />
          <Plots specs={specs} axis={axis} cursor={cursor} onZoom={setZoom} />
        </div>
      </Page>
      <div className="side">
        <Approval segment={segment} />
        <Facts segment={segment} />
        <Reshaping segment={segment} stretch={zoom} markM={markM} />
        <Findings segment={segment} />
        <SegmentStations segment={segment} markM={markM} />
        <Exports segment={segment} />
      </div>
    </div>
  );
}

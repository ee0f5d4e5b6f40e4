import { useQuery } from "@tanstack/react-query";
import { boundingExtent } from "ol/extent";
import { type ReactNode, useMemo } from "react";
import { runProfile } from "@/api/queries";
import type { Profile } from "@/api/schema";
import { coordinatesOf, nearest, stretch } from "@/map/profile";
import { background, Roads } from "@/map/Roads";
import { Lines } from "@/map/Shapes";
import { SiteMap } from "@/map/SiteMap";
import { Stations } from "@/map/Stations";
import { TruckPin } from "@/map/TruckPin";
import { usePointer } from "@/map/usePointer";
import type { LineOf } from "@/plots/driving";
import { indexAt, type Range, valueAt } from "@/plots/model";
import { type Store, useStore } from "@/ui/store";

interface RunMapProps {
  runId: number;
  lineOf: LineOf;
  cursor: Store<number | null>;
  range: Range;
  children: ReactNode;
}

export function RunMap({ runId, lineOf, cursor, range, children }: RunMapProps) {
  const profile = useQuery(runProfile(runId)).data;
  const route = useMemo(() => (profile ? [coordinatesOf(profile)] : []), [profile]);
  const plotted = useMemo(() => {
    const { x, y } = lineOf("s_m");
    const along = y
      .slice(indexAt(x, range[0]), indexAt(x, range[1]) + 1)
      .filter((sM) => sM !== null);
    return profile && along.length
      ? [stretch(profile, Math.min(...along), Math.max(...along))]
      : [];
  }, [profile, lineOf, range]);
  return (
    <SiteMap label="Map of the run" extent={boundingExtent(plotted[0] ?? route.flat())}>
      <Roads lookOf={background} />
      <Lines lines={route} colour="accent" dashed />
      <Lines lines={plotted} colour="accent" widthRem={0.3} directed />
      <Stations />
      {profile && <TruckAtCursor profile={profile} lineOf={lineOf} cursor={cursor} />}
      {children}
    </SiteMap>
  );
}

function TruckAtCursor(props: Pick<RunMapProps, "lineOf" | "cursor"> & { profile: Profile }) {
  const { profile, lineOf, cursor } = props;
  const at = useStore(cursor);
  const lines = useMemo(
    () => ({ along: lineOf("s_m"), east: lineOf("easting_m"), north: lineOf("northing_m") }),
    [lineOf],
  );
  usePointer("pointermove", (pointed, reachM) => {
    const { sM, offM } = nearest(profile, pointed);
    const place =
      lines.along.x[lines.along.y.findIndex((passed) => passed !== null && passed >= sM)];
    if (offM < 2 * reachM && place !== undefined) cursor.set(place);
  });
  if (at === null) return null;
  const [sM, easting, northing] = [lines.along, lines.east, lines.north].map((line) =>
    valueAt(line, at),
  );
  if (sM == null || easting == null || northing == null) return null;
  const yaw = profile.yaw_rad[indexAt(profile.s_m, sM)] ?? 0;
  return <TruckPin {...{ easting, northing, yaw }} className="plain" />;
}

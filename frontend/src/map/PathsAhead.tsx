import { useQueries } from "@tanstack/react-query";
import { runLine } from "@/api/queries";
import type { Truck } from "@/api/schema";
import { isDriving, underway } from "@/fleet/condition";
import { stretch } from "./profile";
import { Lines } from "./Shapes";

/** Each truck's path: solid as far as it is engaged and may drive, dotted from there. */
export function PathsAhead({ trucks }: { trucks: Truck[] }) {
  const missions = trucks.flatMap((truck) => {
    const progress = underway(truck);
    return progress ? [{ ...progress, driving: isDriving(truck) }] : [];
  });
  const profiles = useQueries({ queries: missions.map(({ run_id }) => runLine(run_id)) });
  const granted: number[][][] = [];
  const planned: number[][][] = [];
  missions.forEach(({ s_m, authority_m, length_m, driving }, i) => {
    const profile = profiles[i]?.data;
    if (!profile) return;
    const fromM = s_m ?? 0;
    const untilM = driving ? Math.max(fromM, Math.min(authority_m, length_m)) : fromM;
    if (untilM > fromM) granted.push(stretch(profile, fromM, untilM));
    if (untilM < length_m) planned.push(stretch(profile, untilM, length_m));
  });
  return (
    <>
      <Lines lines={planned} colour="accent" widthRem={0.14} dashed />
      <Lines lines={granted} colour="accent" widthRem={0.42} />
    </>
  );
}

import { useQueries } from "@tanstack/react-query";
import { Hourglass } from "lucide-react";
import { Link } from "wouter";
import { runLine } from "@/api/queries";
import type { Truck } from "@/api/schema";
import { conditionOf, isDriving, isStale, positionOf, underway } from "@/fleet/condition";
import { duration } from "@/ui/format";
import { useMetresPerRem } from "./context";
import { labelCorners } from "./labels";
import { stretch } from "./profile";
import { Lines } from "./Shapes";
import { TruckPin } from "./TruckPin";

interface TrucksProps {
  trucks: Truck[];
  /** Where a truck's label leads, with its id appended. */
  href?: string;
}

export function Trucks({ trucks, href = "/trucks/" }: TrucksProps) {
  const corners = labelCorners(trucks.map(positionOf), useMetresPerRem());
  return trucks.map((truck, i) => {
    if (truck.easting_m == null || truck.northing_m == null) return null;
    const { tone, icon: Icon, label } = conditionOf(truck);
    const stale = isStale(truck);
    return (
      <TruckPin
        key={truck.id}
        easting={truck.easting_m}
        northing={truck.northing_m}
        yaw={truck.yaw_rad ?? 0}
        lengthM={truck.length_m}
        widthM={truck.width_m}
        className={stale ? `${tone} stale` : tone}
      >
        <Link
          href={href + truck.id}
          className={`pin-label row ${corners[i]}`}
          title={truck.waiting?.message ?? label}
        >
          <Icon />
          <span className="clip">{truck.name}</span>
          {truck.waiting && !stale && <Hourglass role="img" aria-label={truck.waiting.message} />}
          {stale && <span className="muted number">{duration(truck.age_s)} old</span>}
        </Link>
      </TruckPin>
    );
  });
}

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

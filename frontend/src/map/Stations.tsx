import { ArrowDownToLine, Fuel, type LucideIcon, ParkingSquare, Pickaxe } from "lucide-react";
import { useMemo } from "react";
import { useStations } from "@/api/queries";
import type { Station, StationKind } from "@/api/schema";
import { useMetresPerRem } from "./context";
import { Pin } from "./Pin";

const ICONS: Record<StationKind, LucideIcon> = {
  load: Pickaxe,
  dump: ArrowDownToLine,
  park: ParkingSquare,
  fuel: Fuel,
};

/** The room that a sign with its name takes. */
const ROOM_REM = { x: 5, y: 3 };

export function StationIcon({ kind }: { kind: StationKind }) {
  const Icon = ICONS[kind];
  return <Icon />;
}

/** Stations that would cover each other shrink to dots, but shovels and dumps only to each other. */
function crowdedIds(stations: Station[], metresPerRem: number): Set<number> {
  const works = ({ kind }: Station) => kind === "load" || kind === "dump";
  const covers = (a: Station, b: Station) =>
    a !== b &&
    (works(a) || !works(b)) &&
    Math.abs(a.easting_m - b.easting_m) < ROOM_REM.x * metresPerRem &&
    Math.abs(a.northing_m - b.northing_m) < ROOM_REM.y * metresPerRem;
  return new Set(stations.filter((b) => stations.some((a) => covers(a, b))).map(({ id }) => id));
}

export function Stations({ onPick }: { onPick?: (station: Station) => void }) {
  const stations = useStations().data;
  const metresPerRem = useMetresPerRem();
  const crowded = useMemo(() => crowdedIds(stations ?? [], metresPerRem), [stations, metresPerRem]);
  return stations?.map((station) => {
    const { id, name, kind, easting_m, northing_m } = station;
    return (
      <Pin
        key={id}
        at={[easting_m, northing_m]}
        className={crowded.has(id) ? "station crowded" : "station"}
      >
        {onPick ? (
          <button
            type="button"
            className="station-sign"
            aria-label={`Go to ${name}`}
            onClick={() => onPick(station)}
          >
            <StationIcon kind={kind} />
          </button>
        ) : (
          <span className="station-sign">
            <StationIcon kind={kind} />
          </span>
        )}
        <span className="pin-label clip">{name}</span>
      </Pin>
    );
  });
}

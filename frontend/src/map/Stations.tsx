import { ArrowDownToLine, Fuel, type LucideIcon, ParkingSquare, Pickaxe } from "lucide-react";
import type { Station, StationKind } from "@/api/schema";
import { Pin } from "./Pin";
import { useStationMarks } from "./useStationMarks";

const ICONS: Record<StationKind, LucideIcon> = {
  load: Pickaxe,
  dump: ArrowDownToLine,
  park: ParkingSquare,
  fuel: Fuel,
};

export function StationIcon({ kind }: { kind: StationKind }) {
  const Icon = ICONS[kind];
  return <Icon />;
}

export function Stations({ onPick }: { onPick?: (station: Station) => void }) {
  return useStationMarks().map(({ station, look }) => {
    const { id, name, kind, easting_m, northing_m } = station;
    return (
      <Pin key={id} at={[easting_m, northing_m]} className={`station ${look}`}>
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

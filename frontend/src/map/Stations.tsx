import { ArrowDownToLine, Fuel, type LucideIcon, ParkingSquare, Pickaxe } from "lucide-react";
import { useStations } from "@/api/queries";
import type { Station, StationKind } from "@/api/schema";
import { Pin } from "./Pin";

const STATION_ICONS: Record<StationKind, LucideIcon> = {
  load: Pickaxe,
  dump: ArrowDownToLine,
  park: ParkingSquare,
  fuel: Fuel,
};

export function StationIcon({ kind }: { kind: StationKind }) {
  const Icon = STATION_ICONS[kind];
  return <Icon />;
}

export function Stations({ onPick }: { onPick?: (station: Station) => void }) {
  return useStations().data?.map((station) => (
    <Pin key={station.id} at={[station.easting_m, station.northing_m]} className="station">
      {onPick ? (
        <button
          type="button"
          className="station-sign"
          aria-label={`Go to ${station.name}`}
          onClick={() => onPick(station)}
        >
          <StationIcon kind={station.kind} />
        </button>
      ) : (
        <span className="station-sign">
          <StationIcon kind={station.kind} />
        </span>
      )}
      <span className="pin-label clip">{station.name}</span>
    </Pin>
  ));
}

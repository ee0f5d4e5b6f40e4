import { buffer, createEmpty, extendCoordinate } from "ol/extent";
import { useTrace } from "@/api/queries";
import type { Truck } from "@/api/schema";
import { positionOf } from "@/fleet/condition";
import { useTrucks } from "@/fleet/useTruck";
import { PathsAhead } from "@/map/PathsAhead";
import { RawPoints } from "@/map/RawPoints";
import { approvedOnly, Roads } from "@/map/Roads";
import { SiteMap } from "@/map/SiteMap";
import { Stations } from "@/map/Stations";
import { Trucks } from "@/map/Trucks";
import { Zones } from "@/map/Zones";

const SURROUNDINGS_M = 20;
/** The map moves in steps and the truck within it: a map that never rests is tiring to read. */
const STEP_M = 40;

export function TruckMap({ truck }: { truck: Truck }) {
  const trucks = useTrucks();
  const trace = useTrace(truck.recording_id, true).data;
  const centre = positionOf(truck)?.map((metres) => Math.round(metres / STEP_M) * STEP_M);
  const extent = createEmpty();
  if (centre) extendCoordinate(extent, centre);
  return (
    <SiteMap label="Map around the truck" extent={buffer(extent, SURROUNDINGS_M)}>
      <Roads lookOf={approvedOnly} />
      <PathsAhead trucks={[truck]} />
      {trace && <RawPoints trace={trace} />}
      <Zones />
      <Stations />
      <Trucks trucks={trucks} />
      {!centre && <p className="map-note">The truck has not reported a position.</p>}
    </SiteMap>
  );
}

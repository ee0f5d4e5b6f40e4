import { useCallback, useMemo } from "react";
import type { Road } from "@/api/schema";
import { TruckOptions } from "@/fleet/TruckOptions";
import { useTrucks } from "@/fleet/useTruck";
import { coordinatesOf } from "@/map/profile";
import { approvedOnly, Roads, useNetworkExtent } from "@/map/Roads";
import { Lines } from "@/map/Shapes";
import { SiteMap } from "@/map/SiteMap";
import { Stations } from "@/map/Stations";
import { Trucks } from "@/map/Trucks";
import { Zones } from "@/map/Zones";
import { Select } from "@/ui/Field";
import { Key } from "@/ui/Key";
import { useTitle } from "@/ui/Page";
import { Confirmation } from "./Confirmation";
import { Destinations, RoadChoices } from "./RouteChoices";
import { usePlan } from "./usePlan";

export function DispatchView() {
  useTitle("Dispatch");
  const plan = usePlan();
  const { chosen, offered } = plan;
  const trucks = useTrucks();
  const lookOf = useCallback(
    ({ id, status }: Road) => {
      if (status !== "approved") return null;
      return offered.includes(id) ? "offered" : chosen.includes(id) ? "plain" : "faded";
    },
    [chosen, offered],
  );
  const profile = plan.preview.data?.profile;
  const route = useMemo(() => (profile ? [coordinatesOf(profile)] : []), [profile]);
  return (
    <div className="split">
      <SiteMap label="Dispatch map" extent={useNetworkExtent(approvedOnly)}>
        <Roads
          lookOf={lookOf}
          canPick={(road) => offered.includes(road.id)}
          onPick={(road) => plan.setRoads([...chosen, road.id])}
        />
        <Lines lines={route} colour="accent" widthRem={0.45} directed />
        <Zones />
        <Stations onPick={(station) => plan.setDestination(station.id)} />
        <Trucks trucks={trucks} href="/dispatch?truck=" />
        <p className="map-note">
          <Key colour="teal">Can come next: click it</Key>
          <Key colour="accent">Route</Key>
        </p>
      </SiteMap>
      <div className="side">
        <header>
          <h1>Dispatch</h1>
          <Select
            label="Truck"
            value={plan.truck?.id ?? ""}
            onChange={(event) => plan.setTruck(event.target.value)}
          >
            <option value="">Let Haulway choose</option>
            <TruckOptions />
          </Select>
        </header>
        <RoadChoices plan={plan} />
        <Destinations plan={plan} />
        <Confirmation plan={plan} />
      </div>
    </div>
  );
}

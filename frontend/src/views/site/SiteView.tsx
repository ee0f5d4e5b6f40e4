import "./site.css";
import { extendCoordinates, isEmpty } from "ol/extent";
import { useNetwork } from "@/api/queries";
import { positionOf } from "@/fleet/condition";
import { Holds } from "@/fleet/Holds";
import { useTrucks } from "@/fleet/useTruck";
import { MapPlaceholder } from "@/map/MapPlaceholder";
import { PathsAhead } from "@/map/PathsAhead";
import { approvedOnly, Roads, useNetworkExtent } from "@/map/Roads";
import { SiteMap } from "@/map/SiteMap";
import { Stations } from "@/map/Stations";
import { Trucks } from "@/map/Trucks";
import { Zones } from "@/map/Zones";
import { Key } from "@/ui/Key";
import { useTitle } from "@/ui/Page";
import { FirstSteps } from "./FirstSteps";
import { FleetList } from "./FleetList";
import { LatestRuns } from "./LatestRuns";

export function SiteView() {
  useTitle("Site");
  const trucks = useTrucks();
  const network = useNetwork();
  const roadsExtent = useNetworkExtent(approvedOnly);
  const positions = trucks.map(positionOf).filter((position) => position !== null);
  const extent = isEmpty(roadsExtent)
    ? extendCoordinates([...roadsExtent], positions)
    : roadsExtent;
  return (
    <div className="split">
      <SiteMap label="Site map" extent={extent}>
        <Roads lookOf={approvedOnly} />
        <Zones />
        <PathsAhead trucks={trucks} />
        <Stations />
        <Trucks trucks={trucks} />
        <MapPlaceholder query={network} what="the roads" />
        {network.data && (
          <p className="map-note">
            <Key colour="road">Approved road</Key>
            <Key colour="accent">Authority</Key>
            <Key colour="accent" stroke="dotted">
              Path ahead
            </Key>
            <Key colour="violet">Site rule</Key>
          </p>
        )}
      </SiteMap>
      <div className="side">
        <FirstSteps />
        <FleetList />
        <LatestRuns />
        <Holds className="site-holds" />
      </div>
    </div>
  );
}

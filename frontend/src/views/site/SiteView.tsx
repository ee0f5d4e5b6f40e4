import "./site.css";
import { extendCoordinates, isEmpty } from "ol/extent";
import { useNetwork } from "@/api/queries";
import { positionOf } from "@/fleet/condition";
import { Holds } from "@/fleet/Holds";
import { fleet } from "@/live/feed";
import { approvedOnly, Roads, useNetworkExtent } from "@/map/Roads";
import { SiteMap } from "@/map/SiteMap";
import { Stations } from "@/map/Stations";
import { PathsAhead, Trucks } from "@/map/Trucks";
import { Zones } from "@/map/Zones";
import { Key } from "@/ui/Key";
import { useTitle } from "@/ui/Page";
import { Loaded } from "@/ui/Placeholder";
import { useStore } from "@/ui/store";
import { FirstSteps } from "./FirstSteps";
import { FleetList } from "./FleetList";
import { LatestRuns } from "./LatestRuns";

export function SiteView() {
  useTitle("Site");
  const trucks = useStore(fleet) ?? [];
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
        {network.data ? (
          <p className="map-note">
            <Key colour="road">Approved road</Key>
            <Key colour="accent">Authority</Key>
            <Key colour="accent" stroke="dotted">
              Path ahead
            </Key>
            <Key colour="violet">Site rule</Key>
          </p>
        ) : (
          <div className="map-centre">
            <Loaded query={network} what="the roads">
              {() => null}
            </Loaded>
          </div>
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

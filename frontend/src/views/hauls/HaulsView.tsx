import { useQuery } from "@tanstack/react-query";
import { Repeat } from "lucide-react";
import { DialogAction } from "@/access/DialogAction";
import { everyPage, usePages } from "@/api/cache";
import { answer, api, withId } from "@/api/client";
import { useStations } from "@/api/queries";
import type { Haul } from "@/api/schema";
import { activityOf, loadOf, Standing } from "@/fleet/duty";
import { Holds } from "@/fleet/Holds";
import { ModeBadge } from "@/fleet/ModeBadge";
import { TruckLink } from "@/fleet/TruckLink";
import { useTruck } from "@/fleet/useTruck";
import { words } from "@/ui/format";
import { Moment } from "@/ui/Moment";
import { Badge } from "@/ui/Notice";
import { Page } from "@/ui/Page";
import { Empty } from "@/ui/Placeholder";
import { type Column, Table } from "@/ui/Table";
import { StartHauls } from "./StartHauls";
import { WorkStations } from "./WorkStations";

const fetchHauls = (open: boolean, cursor?: string, limit?: number) =>
  answer(api.GET("/api/v1/hauls", { params: { query: { open, cursor, limit } } }));

function useStationName() {
  const stations = useStations().data;
  return (id: number) => stations?.find((one) => one.id === id)?.name ?? `Station ${id}`;
}

export function HaulsView() {
  const nameOf = useStationName();
  const open = useQuery({
    queryKey: ["haul", "open"],
    queryFn: () => everyPage((cursor) => fetchHauls(true, cursor)),
  });
  const ended = usePages(["haul", "ended"], (cursor) => fetchHauls(false, cursor, 10));
  const columns: Column<Haul>[] = [
    { title: "Truck", cell: ({ truck_id }) => <TruckLink id={truck_id} /> },
    {
      title: "Haul",
      cell: ({ state }) => (
        <Badge tone={state === "active" ? "active" : "plain"}>{words(state)}</Badge>
      ),
    },
    { title: "From", cell: ({ load_ids }) => load_ids.map(nameOf).join(", ") },
    { title: "To", cell: ({ dump_ids }) => dump_ids.map(nameOf).join(", ") },
    {
      title: "Cycles",
      end: true,
      cell: ({ cycles, cycles_done }) => (cycles ? `${cycles_done} of ${cycles}` : cycles_done),
    },
  ];
  return (
    <Page title="Hauls" actions={<StartHauls />}>
      <Holds className="panel" />
      <Table
        what="open hauls"
        query={{ ...open, data: open.data?.toSorted((a, b) => a.truck_id - b.truck_id) }}
        columns={[
          ...columns,
          { title: "Now", cell: (haul) => <Now haul={haul} /> },
          { title: "Action", end: true, cell: (haul) => <Endings haul={haul} /> },
        ]}
        empty={
          <Empty icon={Repeat} title="No truck is hauling">
            On a haul a truck loads, dumps and returns, again and again. It is engaged once.
          </Empty>
        }
      />
      <h2>Shovels and dumps</h2>
      <WorkStations />
      <h2>Ended</h2>
      <Table
        what="ended hauls"
        query={ended}
        columns={[
          ...columns,
          {
            title: "Ended",
            cell: ({ ended_at, reason }) => (
              <>
                <Moment time={ended_at} />
                <p className="muted small">{reason}</p>
              </>
            ),
          },
        ]}
        empty={<Empty icon={Repeat} title="No haul has ended yet" />}
      />
    </Page>
  );
}

function Now({ haul }: { haul: Haul }) {
  const truck = useTruck(haul.truck_id);
  const nameOf = useStationName();
  if (!truck) return null;
  return (
    <>
      <div className="row wrap">
        {(!truck.online || truck.mode !== "autonomous") && <ModeBadge truck={truck} />}
        {truck.station_id && activityOf(truck, `To ${nameOf(truck.station_id)}`)}
        <span className="muted small">{loadOf(truck)}</span>
      </div>
      <p className="muted small">{haul.reason}</p>
      <Standing truck={truck} />
    </>
  );
}

function Endings({ haul }: { haul: Haul }) {
  const name = useTruck(haul.truck_id)?.name ?? "the truck";
  return (
    <div className="row">
      <DialogAction
        needs="dispatcher"
        compact
        label="Finish…"
        title={`Finish the haul of ${name}?`}
        confirm="Finish the haul"
        disabledBecause={haul.state === "finishing" && "It is on its last cycle already."}
        send={() => answer(api.POST("/api/v1/hauls/{id}/finish", withId(haul.id)))}
      >
        <p>
          The truck ends the cycle that it has begun, and{" "}
          {haul.park ? "drives to a free parking station, if there is one" : "stops at the dump"}.
        </p>
      </DialogAction>
      <DialogAction
        needs="dispatcher"
        compact
        label="Cancel…"
        title={`Cancel the haul of ${name}?`}
        confirm="Cancel the haul"
        send={() => answer(api.POST("/api/v1/hauls/{id}/cancel", withId(haul.id)))}
      >
        <p>The truck stops where it is, with any load, and may block the road for others.</p>
      </DialogAction>
    </div>
  );
}

import { ListChecks, Send } from "lucide-react";
import { Link } from "wouter";
import { DialogAction } from "@/access/DialogAction";
import { usePages } from "@/api/cache";
import { answer, api } from "@/api/client";
import { useOpenMissions } from "@/api/queries";
import type { Mission, MissionState } from "@/api/schema";
import { cancelMission } from "@/fleet/commands";
import { underway } from "@/fleet/condition";
import { useRouteName } from "@/fleet/useRouteName";
import { fleet } from "@/live/feed";
import { Meter } from "@/ui/Figure";
import { distance, moment, words } from "@/ui/format";
import { Badge, type Tone } from "@/ui/Notice";
import { Page } from "@/ui/Page";
import { Empty } from "@/ui/Placeholder";
import { useStore } from "@/ui/store";
import { type Column, Table } from "@/ui/Table";

const TONES: Partial<Record<MissionState, Tone>> = {
  running: "active",
  paused: "plain",
  failed: "plain",
};

export function MissionsView() {
  const routeName = useRouteName();
  const open = useOpenMissions();
  const ended = usePages(["mission", "ended"], (cursor) =>
    answer(api.GET("/api/v1/missions", { params: { query: { open: false, cursor, limit: 25 } } })),
  );
  const columns: Column<Mission>[] = [
    { title: "Mission", cell: ({ id }) => <strong className="number">{id}</strong> },
    { title: "State", cell: ({ state }) => <Badge tone={TONES[state]}>{words(state)}</Badge> },
    { title: "Truck", cell: (mission) => <TruckLink id={mission.truck_id} /> },
    {
      title: "Route",
      cell: (mission) => (
        <>
          {routeName(mission)}
          <p className="muted small">{mission.reason}</p>
        </>
      ),
    },
    { title: "Length", end: true, cell: ({ length_m }) => distance(length_m) },
    {
      title: "Sent",
      cell: ({ created_at, created_by }) => (
        <span className="muted">
          <span className="number">{moment(created_at)}</span> by {created_by}
        </span>
      ),
    },
  ];
  const dispatch = (
    <Link href="/dispatch" className="button primary">
      <Send /> New mission
    </Link>
  );
  return (
    <Page title="Missions" actions={dispatch}>
      <h2>Under way and waiting</h2>
      <Table
        what="open missions"
        query={{ ...open, data: open.data?.toSorted((a, b) => a.id - b.id) }}
        columns={[
          ...columns,
          { title: "Progress", cell: (mission) => <Progress mission={mission} /> },
          { title: "Action", end: true, cell: (mission) => <Cancel mission={mission} /> },
        ]}
        empty={
          <Empty icon={ListChecks} title="No open missions">
            A mission sends one truck along approved roads.
          </Empty>
        }
      />
      <h2>Ended</h2>
      <Table
        what="ended missions"
        query={ended}
        columns={[
          ...columns,
          {
            title: "Run",
            end: true,
            cell: ({ run_id, started_at }) =>
              started_at && <Link href={`/runs/${run_id}`}>Run {run_id}</Link>,
          },
        ]}
        empty={<Empty icon={ListChecks} title="No mission has ended yet" />}
      />
    </Page>
  );
}

function useTruck(id: number | null) {
  return useStore(fleet)?.find((truck) => truck.id === id);
}

function TruckLink({ id }: { id: number | null }) {
  const truck = useTruck(id);
  if (truck) return <Link href={`/trucks/${id}`}>{truck.name}</Link>;
  return <span className="muted">{id === null ? "Any" : `Truck ${id}`}</span>;
}

function Progress({ mission }: { mission: Mission }) {
  const truck = useTruck(mission.truck_id);
  const progress = truck && underway(truck);
  if (progress?.id !== mission.id) return null;
  return (
    <>
      <span className="muted small number">{distance(progress.s_m)}</span>
      <Meter share={(progress.s_m ?? 0) / progress.length_m} />
    </>
  );
}

function Cancel({ mission }: { mission: Mission }) {
  return (
    <DialogAction
      needs="dispatcher"
      compact
      label="Cancel…"
      title={`Cancel mission ${mission.id}?`}
      confirm="Cancel the mission"
      send={() => cancelMission(mission.id)}
    >
      <p>A truck that is driving it stops where it is, and is held there.</p>
    </DialogAction>
  );
}

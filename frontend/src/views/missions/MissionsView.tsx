import { ListChecks, Pencil, Send } from "lucide-react";
import { Link } from "wouter";
import { DialogAction } from "@/access/DialogAction";
import { usePages } from "@/api/cache";
import { answer, api, withId } from "@/api/client";
import { useOpenMissions } from "@/api/queries";
import type { Mission, MissionState } from "@/api/schema";
import { cancelMission } from "@/fleet/commands";
import { underway } from "@/fleet/condition";
import { TruckLink } from "@/fleet/TruckLink";
import { useRouteName } from "@/fleet/useRouteName";
import { useTruck } from "@/fleet/useTruck";
import { Input } from "@/ui/Field";
import { Meter } from "@/ui/Figure";
import { distance, words } from "@/ui/format";
import { Moment } from "@/ui/Moment";
import { Badge, type Tone } from "@/ui/Notice";
import { Page } from "@/ui/Page";
import { Empty } from "@/ui/Placeholder";
import { type Column, Table } from "@/ui/Table";

const TONES: Partial<Record<MissionState, Tone>> = {
  running: "active",
  paused: "plain",
  failed: "plain",
};

const inTurn = (a: Mission, b: Mission) =>
  Number(a.state === "queued") - Number(b.state === "queued") ||
  b.priority - a.priority ||
  a.id - b.id;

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
        <div className="muted">
          <Moment time={created_at} />
          <p className="small">by {created_by}</p>
        </div>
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
        query={{ ...open, data: open.data?.toSorted(inTurn) }}
        columns={[
          ...columns,
          { title: "Priority", end: true, cell: (mission) => <Priority mission={mission} /> },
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

function Priority({ mission: { id, state, priority } }: { mission: Mission }) {
  if (state !== "queued") return priority;
  return (
    <DialogAction
      needs="dispatcher"
      compact
      icon={Pencil}
      label={String(priority)}
      aria-label={`Priority ${priority}: change it for mission ${id}`}
      title={`Priority of mission ${id}`}
      confirm="Save"
      send={(form) => {
        const body = { priority: form.number("priority") ?? 0 };
        return answer(api.PATCH("/api/v1/missions/{id}", { ...withId(id), body }));
      }}
    >
      <Input
        label="Priority"
        name="priority"
        type="number"
        min={0}
        max={100}
        required
        defaultValue={priority}
        hint="From 0 to 100. The higher goes first; then the older."
      />
    </DialogAction>
  );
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
      {mission.haul_id !== null && <p>This is a leg of a haul, so the haul is cancelled too.</p>}
    </DialogAction>
  );
}

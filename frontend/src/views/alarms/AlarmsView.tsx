import { Bell } from "lucide-react";
import { Link } from "wouter";
import { usePages } from "@/api/cache";
import { answer, api } from "@/api/client";
import { useOpenAlarms } from "@/api/queries";
import type { Alarm } from "@/api/schema";
import { moment, sentence } from "@/ui/format";
import { Moment } from "@/ui/Moment";
import { Page } from "@/ui/Page";
import { Empty } from "@/ui/Placeholder";
import { type Column, Table } from "@/ui/Table";
import { Acknowledge } from "./Acknowledge";
import { byUrgency, PriorityBadge } from "./priority";

function condition({ cleared_at, present }: Alarm): string {
  if (cleared_at) return `Cleared ${moment(cleared_at)}`;
  return present ? "Present" : "Gone; the truck is still held";
}

const COLUMNS: Column<Alarm>[] = [
  { title: "Priority", cell: (alarm) => <PriorityBadge alarm={alarm} /> },
  { title: "Raised", cell: ({ raised_at }) => <Moment time={raised_at} /> },
  {
    title: "Truck",
    cell: ({ truck_id, truck_name }) =>
      truck_id === null ? "Site" : <Link href={`/trucks/${truck_id}`}>{truck_name}</Link>,
  },
  {
    title: "Cause and action",
    cell: ({ cause, detail, action }) => (
      <>
        <strong>{cause}</strong> {sentence(detail)}
        <p className="muted">{action}</p>
      </>
    ),
  },
  { title: "Condition", cell: condition },
  {
    title: "Acknowledged",
    end: true,
    cell: (alarm) =>
      alarm.acknowledged_at ? (
        <span className="muted" title={moment(alarm.acknowledged_at)}>
          by {alarm.acknowledged_by}
        </span>
      ) : (
        <Acknowledge alarm={alarm} />
      ),
  },
];

export function AlarmsView() {
  const open = useOpenAlarms();
  const cleared = usePages(["alarm", "cleared"], (cursor) =>
    answer(api.GET("/api/v1/alarms", { params: { query: { open: false, cursor, limit: 25 } } })),
  );
  return (
    <Page title="Alarms" status={<span className="muted">Acknowledging never moves a truck.</span>}>
      <h2>Open</h2>
      <Table
        what="open alarms"
        query={{ ...open, data: open.data?.toSorted(byUrgency) }}
        columns={COLUMNS}
        empty={
          <Empty icon={Bell} title="Nothing needs attention">
            An alarm shows here, and at the top of every view, when someone must act.
          </Empty>
        }
      />
      <h2>Cleared</h2>
      <Table
        what="cleared alarms"
        query={cleared}
        columns={COLUMNS}
        empty={<Empty icon={Bell} title="No alarm has cleared yet" />}
      />
    </Page>
  );
}

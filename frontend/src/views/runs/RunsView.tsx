import { ChartLine } from "lucide-react";
import { Link, useSearch } from "wouter";
import type { Run } from "@/api/schema";
import { OutcomeBadge } from "@/fleet/OutcomeBadge";
import { routeName } from "@/fleet/useRouteName";
import { distance, duration, quantity, words } from "@/ui/format";
import { Moment } from "@/ui/Moment";
import { Empty } from "@/ui/Placeholder";
import { type Column, Table } from "@/ui/Table";
import { RunsPage, useFoundRuns } from "./RunsPage";

const COLUMNS: Column<Run>[] = [
  {
    title: "Run",
    cell: ({ id }) => (
      <Link href={`/runs/${id}`} className="number">
        Run {id}
      </Link>
    ),
  },
  {
    title: "Started",
    cell: ({ started_at }) => <Moment time={started_at} />,
  },
  { title: "Truck", cell: ({ truck_name }) => <span className="name">{truck_name}</span> },
  { title: "Route", cell: ({ legs }) => routeName(legs.map(({ name }) => name)) },
  {
    title: "Outcome",
    cell: (run) => (
      <>
        <OutcomeBadge run={run} />{" "}
        <span className="muted small">{words(run.summary?.fault ?? "")}</span>
      </>
    ),
  },
  { title: "Driven", end: true, cell: ({ summary }) => distance(summary?.driven_m) },
  { title: "Time", end: true, cell: ({ summary }) => duration(summary?.duration_s) },
  {
    title: "Max error",
    end: true,
    cell: ({ summary }) => quantity(summary?.max_lateral_error_m, "m", 2),
  },
  { title: "Fuel", end: true, cell: ({ summary }) => quantity(summary?.fuel_l, "L", 1) },
];

export function NoRuns() {
  return useSearch().replace(/by=\w+/, "") ? (
    <Empty icon={ChartLine} title="No run matches">
      <Link href="/runs">Show all runs</Link>
    </Empty>
  ) : (
    <Empty icon={ChartLine} title="No runs yet">
      <p>
        A run is the record of a mission. <Link href="/dispatch">Dispatch a truck</Link> to make
        one.
      </p>
    </Empty>
  );
}

export function RunsView() {
  return (
    <RunsPage>
      <Table what="runs" query={useFoundRuns()} columns={COLUMNS} empty={<NoRuns />} />
    </RunsPage>
  );
}

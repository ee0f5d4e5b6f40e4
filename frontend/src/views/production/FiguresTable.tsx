import type { ReactNode } from "react";
import type { CycleTimes, Figures } from "@/api/schema";
import { Meter } from "@/ui/Figure";
import { duration, quantity, stopwatch } from "@/ui/format";
import { type Column, Table } from "@/ui/Table";
import type { Colour } from "@/ui/theme";

export const CYCLE_PARTS: { title: string; field: keyof CycleTimes; colour: Colour }[] = [
  { title: "Travel", field: "travel_s", colour: "accent" },
  { title: "Queue", field: "queue_s", colour: "violet" },
  { title: "Load", field: "load_s", colour: "teal" },
  { title: "Dump", field: "dump_s", colour: "road" },
  { title: "Held", field: "stopped_s", colour: "ink" },
];

export const fuelPerTonne = (figures: Figures) => quantity(figures.fuel_l_per_t, "L/t", 3);
export const stopCount = ({ stops }: Figures) => stops.reduce((sum, { count }) => sum + count, 0);

export type Row = Figures & { id: number; label: ReactNode };

function Stops({ row }: { row: Row }) {
  const causes = row.stops.map(
    (stop) => `${stop.count} × ${stop.message} ${duration(stop.duration_s)}`,
  );
  return <span title={causes.join("\n")}>{stopCount(row)}</span>;
}

export function FiguresTable({ by, rows }: { by: string; rows: Row[] }) {
  const figures: Column<Row>[] = [
    { title: "Moved", cell: (row) => quantity(row.tonnes, "t") },
    { title: "Cycles", cell: (row) => row.cycles },
    { title: "Mean, min:s", cell: (row) => <strong>{stopwatch(row.mean_cycle?.total_s)}</strong> },
    ...CYCLE_PARTS.map(({ title, field }) => ({
      title,
      cell: (row: Row) => stopwatch(row.mean_cycle?.[field]),
    })),
    { title: "Fuel", cell: fuelPerTonne },
    { title: "Stops", cell: (row) => <Stops row={row} /> },
  ];
  if (!rows.length) return null;
  const most = Math.max(1, ...rows.map((row) => row.tonnes));
  return (
    <Table
      what={`production by ${by.toLowerCase()}`}
      query={{ data: rows }}
      columns={[
        {
          title: by,
          cell: (row) => (
            <>
              {row.label}
              {rows.length > 1 && <Meter share={row.tonnes / most} />}
            </>
          ),
        },
        ...figures.map((column) => ({ ...column, end: true })),
      ]}
    />
  );
}

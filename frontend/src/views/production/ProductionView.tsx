import "./production.css";
import { useQuery } from "@tanstack/react-query";
import { ChartColumn } from "lucide-react";
import { Link } from "wouter";
import { answer, api } from "@/api/client";
import type { CycleTimes, Figures, NamedFigures, Production } from "@/api/schema";
import { Filters, useFilters } from "@/fleet/Filters";
import { Figure } from "@/ui/Figure";
import { byName, count, duration, moment, quantity, words } from "@/ui/format";
import { Key } from "@/ui/Key";
import { Page, Panel } from "@/ui/Page";
import { Empty, Loaded } from "@/ui/Placeholder";
import { Table } from "@/ui/Table";
import { CYCLE_PARTS, FiguresTable, fuelPerTonne, stopCount } from "./FiguresTable";
import { Shifts } from "./Shifts";

/** A stop that lasts grows longer with no announcement. */
const REFETCH_MS = 30_000;

const toMinute = (time: string) => moment(time).slice(0, -3);

export function ProductionView() {
  const query = useFilters();
  const production = useQuery({
    queryKey: ["cycle", "production", query],
    queryFn: () => answer(api.GET("/api/v1/production", { params: { query } })),
    refetchInterval: REFETCH_MS,
  });
  const actions = (
    <>
      <Filters />
      <Shifts />
    </>
  );
  const period = query.since || query.until ? "Period" : "This shift";
  return (
    <Page title="Production" actions={actions}>
      <Loaded query={production} what="the production figures">
        {(figures) => <Report production={figures} period={period} />}
      </Loaded>
    </Page>
  );
}

function Report({ production, period }: { production: Production; period: string }) {
  const { since, until, total, shifts, trucks, stations } = production;
  const named = (rows: NamedFigures[]) =>
    rows.toSorted(byName).map((row) => ({ ...row, label: row.name }));
  return (
    <>
      <Panel title={`${period}: ${toMinute(since)} to ${toMinute(until)}`}>
        <dl className="figures production-totals">
          <Figure
            label="Moved"
            note={
              total.unweighed_cycles
                ? `and ${count(total.unweighed_cycles, "unweighed load")}`
                : undefined
            }
          >
            {quantity(total.tonnes, "t")}
          </Figure>
          <Figure label="Cycles">{total.cycles}</Figure>
          <Figure label="Mean cycle">{duration(total.mean_cycle?.total_s)}</Figure>
          <Figure label="Fuel per tonne">{fuelPerTonne(total)}</Figure>
          <Figure label="Stops">{stopCount(total)}</Figure>
        </dl>
        {total.mean_cycle && <CycleBar times={total.mean_cycle} />}
      </Panel>
      {total.cycles === 0 && (
        <div className="panel">
          <Empty icon={ChartColumn} title="No cycle has ended in this period">
            <p>
              A cycle counts when a truck on a <Link href="/hauls">haul</Link> leaves the dump.
            </p>
          </Empty>
        </div>
      )}
      <FiguresTable
        by="Shift"
        rows={shifts.map((shift, id) => ({
          ...shift,
          id,
          label: <time dateTime={shift.started_at}>{toMinute(shift.started_at)}</time>,
        }))}
      />
      <FiguresTable by="Truck" rows={named(trucks)} />
      <FiguresTable by="Station" rows={named(stations)} />
      <StopsByCause total={total} />
    </>
  );
}

function CycleBar({ times }: { times: CycleTimes }) {
  return (
    <>
      <div className="cycle-bar" aria-hidden>
        {CYCLE_PARTS.filter(({ field }) => times[field] > 0).map(({ field, colour }) => (
          <span
            key={field}
            style={{
              flexGrow: (100 * times[field]) / times.total_s,
              background: `var(--${colour})`,
            }}
          />
        ))}
      </div>
      <p className="row wrap muted small">
        {CYCLE_PARTS.map(({ title, field, colour }) => (
          <Key key={field} colour={colour}>
            {title} {duration(times[field])}
          </Key>
        ))}
      </p>
    </>
  );
}

function StopsByCause({ total: { stops } }: { total: Figures }) {
  if (!stops.length) return null;
  return (
    <Table
      what="stops by cause"
      query={{ data: stops.map((stop, id) => ({ ...stop, id })) }}
      columns={[
        { title: "Cause of stop", cell: ({ cause, message }) => message || words(cause) },
        { title: "Stops", end: true, cell: (stop) => stop.count },
        { title: "Time held", end: true, cell: (stop) => duration(stop.duration_s) },
      ]}
    />
  );
}

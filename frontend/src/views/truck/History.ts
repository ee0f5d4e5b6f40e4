import type { LiveSamples } from "@/api/schema";
import { type Channels, PLOTTED_CHANNELS } from "@/plots/driving";

export const HISTORY_S = 120;
const GAP_S = 1;
const KEPT = ["time", ...PLOTTED_CHANNELS];

type Row = { time: number } & Record<string, number | null>;

/** A truck's last two minutes. Times are the samples' own: in the demo they outrun the clock. */
export class History {
  private rows: Row[] = [];

  get newestTime(): number | undefined {
    return this.rows.at(-1)?.time;
  }

  addLive({ channels, rows }: LiveSamples): void {
    const places = KEPT.map((name) => channels.indexOf(name));
    for (const values of rows) {
      const row = toRow((i) => values[places[i] ?? -1]);
      if (!row) continue;
      if (row.time < (this.newestTime ?? 0) - GAP_S) this.rows = [];
      if (row.time > (this.newestTime ?? 0)) this.rows.push(row);
    }
    const oldest = (this.newestTime ?? 0) - HISTORY_S;
    this.rows.splice(
      0,
      this.rows.findIndex((row) => row.time >= oldest),
    );
  }

  /** Fills in what came before the page was opened, or while the link was down. */
  addStored(channels: Channels): void {
    const stored = (channels.time ?? []).map((_, at) =>
      toRow((i) => channels[KEPT[i] ?? ""]?.[at]),
    );
    const newest = this.newestTime ?? Number.POSITIVE_INFINITY;
    const rows = [...stored.filter((row) => row !== null), ...this.rows];
    const byTime = new Map(rows.filter((row) => row.time <= newest).map((row) => [row.time, row]));
    this.rows = [...byTime.values()].sort((a, b) => a.time - b.time);
  }

  /** With a row of nulls at each gap. */
  channels(): Channels {
    const rows = this.rows.flatMap((row, i) =>
      row.time - (this.rows[i - 1]?.time ?? row.time) > GAP_S ? [null, row] : [row],
    );
    return Object.fromEntries(KEPT.map((name) => [name, rows.map((row) => row?.[name] ?? null)]));
  }
}

function toRow(valueOfKept: (index: number) => number | null | undefined): Row | null {
  const row = Object.fromEntries(KEPT.map((name, i) => [name, valueOfKept(i) ?? null]));
  return row.time === null ? null : (row as Row);
}

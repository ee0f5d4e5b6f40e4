import { Link } from "wouter";
import type { Run, Summary } from "@/api/schema";
import { routeName } from "@/fleet/useRouteName";
import { DownloadLink } from "@/ui/DownloadLink";
import { Figure } from "@/ui/Figure";
import {
  DEGREES_PER_RAD,
  distance,
  duration,
  KMH_PER_MPS,
  known,
  moment,
  quantity,
  words,
} from "@/ui/format";
import { Notice } from "@/ui/Notice";

const DOWNLOADS = { CSV: "telemetry.csv", MCAP: "telemetry.mcap", Report: "report.html" };

interface Peak {
  label: string;
  field: Exclude<keyof Summary, "outcome" | "fault">;
  unit: string;
  decimals: number;
  scale?: number;
  /** Its key among the truck's limits. */
  limit?: string;
  /** The planner aims at this limit, and the truck may pass it by this much, in SI. */
  allowance?: number;
}

const PEAKS: Peak[] = [
  {
    label: "Lateral error",
    field: "max_lateral_error_m",
    unit: "m",
    decimals: 2,
    limit: "lateral_error_m",
  },
  {
    label: "Speed",
    field: "max_speed_mps",
    unit: "km/h",
    decimals: 0,
    scale: KMH_PER_MPS,
    limit: "speed_mps",
    allowance: 1 / KMH_PER_MPS,
  },
  {
    label: "Lateral accel.",
    field: "max_lateral_accel_mps2",
    unit: "m/s²",
    decimals: 2,
    limit: "lateral_accel_mps2",
    allowance: 0.05,
  },
  {
    label: "Steering rate",
    field: "max_steering_rate_radps",
    unit: "°/s",
    decimals: 0,
    scale: DEGREES_PER_RAD,
    limit: "steering_rate_radps",
  },
  {
    label: "Heading error",
    field: "max_heading_error_rad",
    unit: "°",
    decimals: 1,
    scale: DEGREES_PER_RAD,
  },
  { label: "Stop error", field: "stop_error_m", unit: "m", decimals: 2 },
];

function PeakFigure({ run, peak }: { run: Run; peak: Peak }) {
  const show = (value?: number | null) => quantity(value, peak.unit, peak.decimals, peak.scale);
  const value = run.summary?.[peak.field];
  const set = run.limits[peak.limit ?? ""];
  const limit = set && set + (peak.allowance ?? 0);
  const share = known(value) && limit ? value / limit : null;
  return (
    <Figure
      label={peak.label}
      share={share}
      beyondLimit={(share ?? 0) > 1}
      note={limit ? `limit ${show(limit)}` : undefined}
    >
      {show(value)}
    </Figure>
  );
}

export function RunSummary({ run }: { run: Run }) {
  const { summary } = run;
  return (
    <>
      <header>
        <div className="row">
          <Link href={`/trucks/${run.truck_id}`} className="clip grow">
            <strong>{run.truck_name}</strong>
          </Link>
          {Object.entries(DOWNLOADS).map(([label, file]) => (
            <DownloadLink key={file} label={label} href={`/api/v1/runs/${run.id}/${file}`} />
          ))}
        </div>
        <div>
          <p>{routeName(run.legs.map(({ name }) => name))}</p>
          <p className="muted small">
            Mission {run.mission_id}, started {moment(run.started_at)}
          </p>
        </div>
        {summary?.fault && <Notice>Stopped by: {words(summary.fault)}</Notice>}
        <dl className="figures">
          <Figure label="Driven">{distance(summary?.driven_m)}</Figure>
          <Figure label="Time">{duration(summary?.duration_s)}</Figure>
          <Figure label="Fuel">{quantity(summary?.fuel_l, "L", 1)}</Figure>
        </dl>
      </header>
      <section aria-label="Peaks">
        <h2>Peaks against limits</h2>
        <dl className="figures">
          {PEAKS.map((peak) => (
            <PeakFigure key={peak.field} run={run} peak={peak} />
          ))}
        </dl>
        <p className="muted small">
          RMS lateral error {quantity(summary?.rms_lateral_error_m, "m", 3)}. All as the truck
          measured them.
        </p>
      </section>
    </>
  );
}

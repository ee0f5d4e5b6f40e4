import { Download } from "lucide-react";
import { Link } from "wouter";
import type { Run } from "@/api/schema";
import { routeName } from "@/fleet/useRouteName";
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

/** Control rides on some limits, so a peak may pass one by a little before it is worth a mark. */
const TOLERANCE = 1.1;

export function RunSummary({ run }: { run: Run }) {
  const { summary, limits } = run;
  const peak = (
    value: number | null | undefined,
    limit: number | undefined,
    unit: string,
    decimals: number,
    scale = 1,
  ) => ({
    children: quantity(value, unit, decimals, scale),
    note: limit ? `limit ${quantity(limit, unit, decimals, scale)}` : undefined,
    share: known(value) && limit ? value / limit : null,
    beyondLimit: known(value) && !!limit && value > TOLERANCE * limit,
  });
  return (
    <>
      <header>
        <div className="row">
          <Link href={`/trucks/${run.truck_id}`} className="clip grow">
            <strong>{run.truck_name}</strong>
          </Link>
          <a className="button compact" download href={`/api/v1/runs/${run.id}/telemetry.csv`}>
            <Download /> CSV
          </a>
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
          <Figure
            label="Lateral error"
            {...peak(summary?.max_lateral_error_m, limits.lateral_error_m, "m", 2)}
          />
          <Figure
            label="Speed"
            {...peak(summary?.max_speed_mps, limits.speed_mps, "km/h", 0, KMH_PER_MPS)}
          />
          <Figure
            label="Lateral accel."
            {...peak(summary?.max_lateral_accel_mps2, limits.lateral_accel_mps2, "m/s²", 2)}
          />
          <Figure
            label="Steering rate"
            {...peak(
              summary?.max_steering_rate_radps,
              limits.steering_rate_radps,
              "°/s",
              0,
              DEGREES_PER_RAD,
            )}
          />
          <Figure label="Heading error">
            {quantity(summary?.max_heading_error_rad, "°", 1, DEGREES_PER_RAD)}
          </Figure>
          <Figure label="Stop error">{quantity(summary?.stop_error_m, "m", 2)}</Figure>
        </dl>
        <p className="muted small">
          RMS lateral error {quantity(summary?.rms_lateral_error_m, "m", 3)}. All as the truck
          measured them.
        </p>
      </section>
    </>
  );
}

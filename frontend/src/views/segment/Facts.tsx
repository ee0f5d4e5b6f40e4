import { Link } from "wouter";
import { useNetwork, useRecording } from "@/api/queries";
import type { Segment } from "@/api/schema";
import { Figure } from "@/ui/Figure";
import { distance, moment, percent, quantity } from "@/ui/format";
import { Notice } from "@/ui/Notice";

const MOST_LISTED = 50;

export function Facts({ segment }: { segment: Segment }) {
  const { min_radius_m, max_grade, speed_limit_kmh } = segment;
  return (
    <section aria-label="Figures">
      <dl className="figures">
        <Figure label="Length">{distance(segment.length_m)}</Figure>
        <Figure label="Least radius">
          {min_radius_m === null ? "Straight" : distance(min_radius_m)}
        </Figure>
        <Figure label="Steepest">{max_grade === null ? "Unknown" : percent(max_grade, 1)}</Figure>
        <Figure label="Speed limit">
          {speed_limit_kmh === null ? "None" : quantity(speed_limit_kmh, "km/h")}
        </Figure>
        <Figure label="Max deviation">{quantity(segment.max_deviation_m, "m", 2)}</Figure>
        <Figure label="Clothoids">{segment.clothoids}</Figure>
      </dl>
      <Connections segment={segment} />
      <p className="muted small">
        Version {segment.version}, by {segment.edited_by} at {moment(segment.edited_at)}
      </p>
    </section>
  );
}

function Connections({ segment }: { segment: Segment }) {
  const network = useNetwork().data;
  if (!network || segment.status !== "approved") return null;
  const from = network.links.filter((link) => link.to_segment_id === segment.id);
  const onto = network.links.filter((link) => link.from_segment_id === segment.id);
  const list = (label: string, ids: number[]) => (
    <p className="row wrap small">
      <span className="muted">{label}</span>
      {ids.length === 0 && "no approved road"}
      {network.roads
        .filter(({ id }) => ids.includes(id))
        .map(({ id, name }) => (
          <Link key={id} href={`/roads/${id}`} className="clip">
            {name}
          </Link>
        ))}
    </p>
  );
  return (
    <div>
      {list(
        "Entered from",
        from.map((link) => link.from_segment_id),
      )}
      {list(
        "Leads onto",
        onto.map((link) => link.to_segment_id),
      )}
    </div>
  );
}

export function Findings({ segment }: { segment: Segment }) {
  const recording = useRecording(segment.recording_id).data;
  const warnings = [...new Set([...segment.warnings, ...(recording?.warnings ?? [])])];
  const dropped = recording?.dropped ?? [];
  if (!warnings.length && !dropped.length) return null;
  return (
    <section aria-label="Findings of the fit">
      <h2>Findings of the fit</h2>
      {warnings.map((warning) => (
        <Notice key={warning}>{warning}</Notice>
      ))}
      {dropped.length > 0 && (
        <details className="small">
          <summary>What was left out of the recording ({dropped.length})</summary>
          <ul className="stack muted">
            {dropped.slice(0, MOST_LISTED).map(({ first, reason, message }) => (
              <li key={`${first} ${reason}`}>{message}</li>
            ))}
            {dropped.length > MOST_LISTED && <li>And {dropped.length - MOST_LISTED} more.</li>}
          </ul>
        </details>
      )}
    </section>
  );
}

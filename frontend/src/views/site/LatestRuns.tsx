import { useQuery } from "@tanstack/react-query";
import { Link } from "wouter";
import { answer, api } from "@/api/client";
import { OutcomeBadge } from "@/fleet/OutcomeBadge";
import { timeOfDay } from "@/ui/format";

export function LatestRuns() {
  const runs = useQuery({
    queryKey: ["run", "latest"],
    queryFn: () => answer(api.GET("/api/v1/runs", { params: { query: { limit: 5 } } })),
  }).data?.items;
  if (!runs?.length) return null;
  return (
    <section aria-label="Latest runs">
      <h2>Latest runs</h2>
      <div className="picks">
        {runs.map((run) => (
          <Link key={run.id} href={`/runs/${run.id}`} className="pick">
            <span className="muted number small">
              {run.started_at && timeOfDay(run.started_at)}
            </span>
            <span className="clip grow">
              Run {run.id} <span className="muted">{run.truck_name}</span>
            </span>
            <OutcomeBadge run={run} />
          </Link>
        ))}
      </div>
    </section>
  );
}

import { CircleStop, Flag, Navigation } from "lucide-react";
import type { Run } from "@/api/schema";
import { Badge } from "@/ui/Notice";

export function OutcomeBadge({ run }: { run: Run }) {
  if (run.outcome === "arrived") return <Badge icon={Flag}>Arrived</Badge>;
  if (run.outcome === "stopped") {
    return (
      <Badge tone="plain" icon={CircleStop}>
        Stopped
      </Badge>
    );
  }
  return (
    <Badge tone="active" icon={Navigation}>
      {run.started_at ? "Under way" : "Not started"}
    </Badge>
  );
}

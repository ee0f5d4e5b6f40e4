import { Info, OctagonAlert, TriangleAlert } from "lucide-react";
import type { Alarm, Priority } from "@/api/schema";
import { Badge } from "@/ui/Notice";

/** Most urgent first. */
export const PRIORITIES = {
  high: { label: "High", tone: "alarm", icon: OctagonAlert },
  medium: { label: "Medium", tone: "warning", icon: TriangleAlert },
  low: { label: "Low", tone: "plain", icon: Info },
} as const satisfies Record<Priority, unknown>;

/** Those that nobody has seen come first, then the most urgent, then the newest. */
export function byUrgency(a: Alarm, b: Alarm): number {
  const order = Object.keys(PRIORITIES);
  return (
    Number(b.state === "active") - Number(a.state === "active") ||
    order.indexOf(a.priority) - order.indexOf(b.priority) ||
    b.id - a.id
  );
}

export function PriorityBadge({ alarm }: { alarm: Alarm }) {
  const { label, tone, icon } = PRIORITIES[alarm.priority];
  return (
    <Badge tone={alarm.state === "cleared" ? "quiet" : tone} icon={icon}>
      {label}
    </Badge>
  );
}

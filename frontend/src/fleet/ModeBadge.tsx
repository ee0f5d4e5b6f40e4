import type { Truck } from "@/api/schema";
import { Badge } from "@/ui/Notice";
import { conditionOf } from "./condition";

export function ModeBadge({ truck }: { truck: Truck }) {
  const { label, tone, icon } = conditionOf(truck);
  return (
    <Badge tone={tone} icon={icon}>
      {label}
    </Badge>
  );
}

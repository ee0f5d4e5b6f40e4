import { Archive, CircleCheck, PencilRuler } from "lucide-react";
import type { SegmentStatus } from "@/api/schema";
import { words } from "@/ui/format";
import { Badge } from "@/ui/Notice";

const LOOKS = {
  draft: { tone: "active", icon: PencilRuler },
  approved: { tone: "quiet", icon: CircleCheck },
  retired: { tone: "quiet", icon: Archive },
} as const;

export function StatusBadge({ status }: { status: SegmentStatus }) {
  return <Badge {...LOOKS[status]}>{words(status)}</Badge>;
}

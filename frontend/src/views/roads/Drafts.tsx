import { ChevronRight } from "lucide-react";
import { Link } from "wouter";
import { useSegments } from "@/api/queries";
import { count, distance } from "@/ui/format";
import { Notice } from "@/ui/Notice";

/** What came of an import or a recording. */
export function Drafts({ segmentIds, warnings }: { segmentIds: number[]; warnings: string[] }) {
  const segments = useSegments().data?.filter(({ id }) => segmentIds.includes(id));
  return (
    <>
      <p>It gave {count(segmentIds.length, "draft")} to review and approve.</p>
      <div className="stack">
        {segments?.map(({ id, name, length_m }) => (
          <Link key={id} href={`/roads/${id}`} className="button">
            <span className="clip grow">Review {name}</span>
            <span className="muted number">{distance(length_m)}</span>
            <ChevronRight />
          </Link>
        ))}
      </div>
      {[...new Set(warnings)].map((warning) => (
        <Notice key={warning}>{warning}</Notice>
      ))}
    </>
  );
}

import { useQuery } from "@tanstack/react-query";
import { answer, api } from "@/api/client";
import type { Run } from "@/api/schema";
import { Select } from "@/ui/Field";
import { moment } from "@/ui/format";

const roadsOf = (run: Run) => run.legs.map((leg) => leg.segment_id).join();

interface ComparisonProps {
  run: Run;
  value: string;
  onChange: (id: string) => void;
}

export function Comparison({ run, value, onChange }: ComparisonProps) {
  const recent = useQuery({
    queryKey: ["run", "recent"],
    queryFn: () => answer(api.GET("/api/v1/runs")),
  }).data?.items;
  const others = recent?.filter(({ id, started_at }) => id !== run.id && started_at) ?? [];
  const groups = Map.groupBy(others, (one) =>
    roadsOf(one) === roadsOf(run) ? "The same route" : "Other routes",
  );
  return (
    <section aria-label="Overlay">
      <Select
        label="Overlay another run"
        value={value}
        onChange={(event) => onChange(event.target.value)}
      >
        <option value="">None</option>
        {(["The same route", "Other routes"] as const)
          .filter((label) => groups.has(label))
          .map((label) => (
            <optgroup key={label} label={label}>
              {groups.get(label)?.map(({ id, truck_name, started_at }) => (
                <option key={id} value={id}>
                  Run {id}, {truck_name}, {moment(started_at)}
                </option>
              ))}
            </optgroup>
          ))}
      </Select>
    </section>
  );
}

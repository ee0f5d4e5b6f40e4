import { useQuery } from "@tanstack/react-query";
import { Clock } from "lucide-react";
import { DialogAction } from "@/access/DialogAction";
import { cache } from "@/api/cache";
import { answer, api } from "@/api/client";
import { type FormValues, Input } from "@/ui/Field";

function save(form: FormValues) {
  const starts = form.text("starts").match(/[^\s,;]+/g) ?? [];
  const body = {
    timezone: form.text("timezone").trim(),
    starts: starts.map((time) => time.padStart(5, "0")),
  };
  return answer(api.PUT("/api/v1/shifts", { body }));
}

export function Shifts() {
  const shifts = useQuery({
    queryKey: ["cycle", "shifts"],
    queryFn: () => answer(api.GET("/api/v1/shifts")),
  }).data;
  return (
    <DialogAction
      needs="admin"
      icon={Clock}
      label="Shifts…"
      title="Shifts"
      confirm="Save"
      send={save}
      onDone={() => cache.invalidateQueries({ queryKey: ["cycle"] })}
    >
      <Input
        label="Shifts start at"
        name="starts"
        required
        defaultValue={shifts?.starts?.join(", ")}
        hint="Up to six times, such as 06:00, 18:00. Earlier cycles are counted by them too."
      />
      <Input
        label="Time zone"
        name="timezone"
        required
        defaultValue={shifts?.timezone}
        hint="An IANA name, such as America/Belem."
      />
    </DialogAction>
  );
}

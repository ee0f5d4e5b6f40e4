import { useMutation } from "@tanstack/react-query";
import {
  Archive,
  ArrowLeftRight,
  CircleCheck,
  Crop,
  Download,
  Pencil,
  Scissors,
} from "lucide-react";
import { Action } from "@/access/Action";
import { DialogAction } from "@/access/DialogAction";
import { answer, api, withId } from "@/api/client";
import type { ExportFormat, Segment } from "@/api/schema";
import type { Range } from "@/plots/model";
import { type FormValues, Input } from "@/ui/Field";
import { quantity } from "@/ui/format";
import { Failure } from "@/ui/Notice";

const FORMATS: Record<ExportFormat, string> = {
  csv: "CSV",
  gpx: "GPX",
  kml: "KML",
  geojson: "GeoJSON",
};

/** Every edit names the version on screen, so it is refused if someone else's came first. */
function editing<Change>({ id, version }: Segment, change?: Change) {
  return { ...withId(id), body: { version, ...(change as Change) } };
}

function approvalRefusal({ status, tight_turns: [turn] }: Segment): string | null {
  if (status === "approved") return "It is approved already.";
  if (!turn) return null;
  return `No truck can make the turn at ${quantity(turn.from_m, "m")}. Trim it off first.`;
}

export function Approval({ segment }: { segment: Segment }) {
  const approve = useMutation({
    mutationFn: () => answer(api.POST("/api/v1/segments/{id}/approve", editing(segment))),
  });
  return (
    <header>
      <div className="row">
        <Action
          needs="operator"
          kind="primary"
          className="grow"
          icon={CircleCheck}
          busy={approve.isPending}
          disabledBecause={approvalRefusal(segment)}
          onClick={() => approve.mutate()}
        >
          Approve for driving
        </Action>
        <DialogAction
          needs="operator"
          icon={Archive}
          label="Retire"
          title={`Retire ${segment.name}?`}
          confirm="Retire the road"
          disabledBecause={segment.status === "retired" && "It is retired already."}
          send={() => answer(api.POST("/api/v1/segments/{id}/retire", editing(segment)))}
        >
          <p>No new mission can use it. A truck that is on it finishes its mission.</p>
        </DialogAction>
      </div>
      <Failure error={approve.error} />
    </header>
  );
}

interface ReshapingProps {
  segment: Segment;
  /** The zoomed stretch, which a trim offers to keep. */
  stretch: Range | null;
  markM: number | null;
}

export function Reshaping({ segment, stretch, markM }: ReshapingProps) {
  const common = { needs: "operator", compact: true } as const;
  const lengthM = Math.floor(segment.length_m * 10) / 10;
  const along = { type: "number", min: 0, max: lengthM, step: "any" };
  const again = (
    <p className="muted">This makes a new draft version, which must be approved again.</p>
  );
  const change = (form: FormValues) => {
    const fields = { name: form.text("name"), speed_limit_kmh: form.number("limit") };
    return answer(api.PATCH("/api/v1/segments/{id}", editing(segment, fields)));
  };
  const trim = (form: FormValues) => {
    const kept = { from_m: form.number("from") ?? 0, to_m: form.number("to") };
    return answer(api.POST("/api/v1/segments/{id}/trim", editing(segment, kept)));
  };
  const split = (form: FormValues) =>
    answer(
      api.POST("/api/v1/segments/{id}/split", editing(segment, { at_m: form.number("at") ?? 0 })),
    );
  const reverse = () => answer(api.POST("/api/v1/segments/{id}/reverse", editing(segment)));
  return (
    <section aria-label="Edit">
      <h2>Edit</h2>
      <div className="even">
        <DialogAction
          {...common}
          icon={Pencil}
          label="Name and limit"
          title="Name and speed limit"
          confirm="Save"
          send={change}
        >
          <Input label="Name" name="name" defaultValue={segment.name} required maxLength={100} />
          <Input
            label="Speed limit, km/h"
            name="limit"
            type="number"
            min={1}
            max={80}
            step="any"
            defaultValue={segment.speed_limit_kmh ?? ""}
            hint="Left empty, only the truck's own limits apply."
          />
        </DialogAction>
        <DialogAction
          {...common}
          icon={ArrowLeftRight}
          label="Reverse"
          title="Reverse the direction?"
          confirm="Reverse the road"
          send={reverse}
        >
          {again}
        </DialogAction>
        <DialogAction
          {...common}
          icon={Crop}
          label="Trim"
          title="Trim the road"
          confirm="Keep this stretch"
          send={trim}
        >
          <div className="fields">
            <Input
              label="From, m"
              name="from"
              {...along}
              placeholder="0"
              defaultValue={stretch ? Math.ceil(stretch[0]) : ""}
            />
            <Input
              label="To, m"
              name="to"
              {...along}
              placeholder={String(lengthM)}
              defaultValue={stretch ? Math.floor(stretch[1]) : ""}
            />
          </div>
          {again}
        </DialogAction>
        <DialogAction
          {...common}
          icon={Scissors}
          label="Split"
          title="Split the road"
          confirm="Split in two"
          send={split}
        >
          <Input
            label="At, m"
            name="at"
            {...along}
            required
            defaultValue={markM === null ? "" : Math.floor(markM)}
            hint={`From 0 to ${lengthM}.`}
          />
          {again}
        </DialogAction>
      </div>
    </section>
  );
}

export function Exports({ segment }: { segment: Segment }) {
  return (
    <section aria-label="Export">
      <h2>Export</h2>
      <div className="row wrap">
        {Object.entries(FORMATS).map(([format, label]) => (
          <a
            key={format}
            className="button compact"
            download
            href={`/api/v1/segments/${segment.id}/export?format=${format}`}
          >
            <Download /> {label}
          </a>
        ))}
      </div>
    </section>
  );
}

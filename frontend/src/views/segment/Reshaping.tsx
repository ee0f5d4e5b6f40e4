import { ArrowLeftRight, Crop, Pencil, Scissors } from "lucide-react";
import { DialogAction } from "@/access/DialogAction";
import { answer, api } from "@/api/client";
import type { Segment } from "@/api/schema";
import type { Range } from "@/plots/model";
import { type FormValues, Input } from "@/ui/Field";
import { editing } from "./editing";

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

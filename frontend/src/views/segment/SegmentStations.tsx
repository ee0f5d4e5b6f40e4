import { Pencil, Plus, Trash2 } from "lucide-react";
import { DialogAction } from "@/access/DialogAction";
import { answer, api, withId } from "@/api/client";
import { useStations } from "@/api/queries";
import type { Segment, Station, StationKind } from "@/api/schema";
import { StationIcon } from "@/map/Stations";
import { type FormValues, Input, Select } from "@/ui/Field";
import { quantity, words } from "@/ui/format";

const KINDS: StationKind[] = ["load", "dump", "park", "fuel"];

export function SegmentStations({ segment, markM }: { segment: Segment; markM: number | null }) {
  const stations = useStations().data?.filter(({ segment_id }) => segment_id === segment.id);
  const bodyOf = (form: FormValues) => ({
    name: form.text("name"),
    kind: form.text("kind") as StationKind,
    segment_id: segment.id,
    s_m: form.number("at") ?? 0,
  });
  const quiet = { needs: "operator", kind: "quiet", compact: true } as const;
  return (
    <section aria-label="Stations">
      <div className="row">
        <h2 className="grow">Stations</h2>
        <DialogAction
          needs="operator"
          compact
          icon={Plus}
          label="Place a station"
          title="Place a station"
          confirm="Place"
          send={(form) => answer(api.POST("/api/v1/stations", { body: bodyOf(form) }))}
        >
          <StationFields initial={{ s_m: markM ?? segment.length_m }} lengthM={segment.length_m} />
        </DialogAction>
      </div>
      {stations?.map((station) => (
        <div key={station.id} className="row">
          <StationIcon kind={station.kind} />
          <span className="clip grow">{station.name}</span>
          <span className="muted small number">at {quantity(station.s_m, "m")}</span>
          <DialogAction
            {...quiet}
            icon={Pencil}
            aria-label={`Edit ${station.name}`}
            title={`Edit ${station.name}`}
            confirm="Save"
            send={(form) =>
              answer(
                api.PATCH("/api/v1/stations/{id}", { ...withId(station.id), body: bodyOf(form) }),
              )
            }
          >
            <StationFields initial={station} lengthM={segment.length_m} />
          </DialogAction>
          <DialogAction
            {...quiet}
            icon={Trash2}
            aria-label={`Remove ${station.name}`}
            title={`Remove ${station.name}?`}
            confirm="Remove the station"
            send={() => answer(api.DELETE("/api/v1/stations/{id}", withId(station.id)))}
          />
        </div>
      ))}
    </section>
  );
}

function StationFields({ initial, lengthM }: { initial: Partial<Station>; lengthM: number }) {
  return (
    <>
      <Input label="Name" name="name" defaultValue={initial.name} required maxLength={100} />
      <div className="fields">
        <Select label="Kind" name="kind" defaultValue={initial.kind}>
          {KINDS.map((kind) => (
            <option key={kind} value={kind}>
              {words(kind)}
            </option>
          ))}
        </Select>
        <Input
          label="At, m"
          name="at"
          type="number"
          min={0}
          max={lengthM}
          step="any"
          required
          defaultValue={Math.floor((initial.s_m ?? 0) * 100) / 100}
        />
      </div>
    </>
  );
}

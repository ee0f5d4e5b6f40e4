import { Plus } from "lucide-react";
import { DialogAction } from "@/access/DialogAction";
import { answer, api } from "@/api/client";
import { useStations } from "@/api/queries";
import type { Station } from "@/api/schema";
import { useTrucks } from "@/fleet/useTruck";
import { Check, Checks, type FormValues, Input } from "@/ui/Field";
import { byName } from "@/ui/format";

async function start(form: FormValues) {
  const ticked = (name: string) => {
    if (!form.ids(name).length) throw new Error(`Tick at least one ${name}.`);
    return form.ids(name);
  };
  const body = {
    truck_ids: ticked("truck"),
    load_ids: ticked("shovel"),
    dump_ids: ticked("dump"),
    cycles: form.number("cycles"),
    loaded: form.data.has("loaded"),
    park: form.data.has("park"),
  };
  return answer(api.POST("/api/v1/hauls", { body }));
}

export function StartHauls() {
  const free = useTrucks()
    .filter((truck) => truck.haul_id == null && truck.in_service)
    .sort(byName);
  const stations = useStations().data?.toSorted(byName) ?? [];
  const [shovels = [], dumps = []] = ["load", "dump"].map((kind) =>
    stations.filter((station) => station.kind === kind),
  );
  const refusal =
    (!(shovels.length && dumps.length) && "Place a load and a dump station on the roads first.") ||
    (!free.length && "Every truck in service has a haul.");
  return (
    <DialogAction
      needs="dispatcher"
      kind="primary"
      icon={Plus}
      label="Start hauls…"
      title="Start hauls"
      confirm="Start"
      disabledBecause={refusal}
      send={start}
    >
      <Checks label="Trucks">
        {free.map(({ id, name, online, loaded }) => (
          <Check key={id} name="truck" value={id}>
            {name} <span className="muted small">{online ? loaded && "loaded" : "no contact"}</span>
          </Check>
        ))}
      </Checks>
      <div className="fields">
        <StationChecks label="Shovels" name="shovel" stations={shovels} />
        <StationChecks label="Dumps" name="dump" stations={dumps} />
      </div>
      <Input
        label="Cycles for each truck"
        name="cycles"
        type="number"
        min={1}
        max={100_000}
        placeholder="Until finished"
      />
      <div>
        <Check name="loaded">They carry a load now, so they dump first</Check>
        <Check name="park" defaultChecked>
          Park at the end
        </Check>
      </div>
      <p className="muted">
        Each empty truck goes where it will be loaded soonest. A standing truck does not move until
        it is engaged.
      </p>
    </DialogAction>
  );
}

function StationChecks(props: { label: string; name: string; stations: Station[] }) {
  return (
    <Checks label={props.label}>
      {props.stations.map(({ id, name, in_service }) => (
        <Check key={id} name={props.name} value={id} defaultChecked={props.stations.length === 1}>
          {name} {!in_service && <span className="muted small">out of service</span>}
        </Check>
      ))}
    </Checks>
  );
}

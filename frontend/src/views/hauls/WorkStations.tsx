import { Pencil, Pickaxe } from "lucide-react";
import { useState } from "react";
import { Link } from "wouter";
import { DialogAction } from "@/access/DialogAction";
import { answer, api, withId } from "@/api/client";
import { useStations } from "@/api/queries";
import type { Release, Station, Truck } from "@/api/schema";
import { isQueued, isServed } from "@/fleet/duty";
import { TruckNames } from "@/fleet/TruckLink";
import { useTrucks } from "@/fleet/useTruck";
import { StationIcon } from "@/map/Stations";
import { Check, type FormValues, Input, Select } from "@/ui/Field";
import { byName, duration, UNKNOWN } from "@/ui/format";
import { Badge } from "@/ui/Notice";
import { Empty } from "@/ui/Placeholder";
import { Table } from "@/ui/Table";

function kilograms(form: FormValues): number | null {
  const tonnes = form.number("tonnes");
  return tonnes === null ? null : 1000 * tonnes;
}

const TONNES = { name: "tonnes", type: "number", min: 0, max: 1000, step: "any" };

export function WorkStations() {
  const stations = useStations();
  const trucks = useTrucks();
  const data = stations.data
    ?.filter(({ kind }) => kind === "load" || kind === "dump")
    .sort((a, b) => b.kind.localeCompare(a.kind) || byName(a, b));
  const boundFor = ({ id }: Station) => trucks.filter((truck) => truck.station_id === id);
  const those = (test: (truck: Truck) => boolean) => (station: Station) => {
    const ids = boundFor(station)
      .filter(test)
      .map(({ id }) => id);
    return ids.length ? <TruckNames ids={ids} /> : <span className="muted">{UNKNOWN}</span>;
  };
  return (
    <Table
      what="shovels and dumps"
      query={{ ...stations, data }}
      columns={[
        {
          title: "Station",
          cell: ({ kind, name, in_service }) => (
            <span className="row wrap">
              <StationIcon kind={kind} />
              <strong>{name}</strong>
              {!in_service && <Badge tone="plain">Out of service</Badge>}
            </span>
          ),
        },
        { title: "Serving", cell: those(isServed) },
        { title: "Queued", cell: those(isQueued) },
        { title: "On the way", cell: those((truck) => !isServed(truck) && !isQueued(truck)) },
        {
          title: "Releases",
          cell: ({ release, service_s }) =>
            release === "call" ? "On a call" : `After ${duration(service_s)}`,
        },
        {
          title: "Action",
          end: true,
          cell: (station) => (
            <div className="row">
              <ReleaseCall station={station} served={boundFor(station).find(isServed)} />
              <Settings station={station} />
            </div>
          ),
        },
      ]}
      empty={
        <Empty icon={Pickaxe} title="No shovels or dumps yet">
          <p>
            Open one of the <Link href="/roads">roads</Link> and place a station on it.
          </p>
        </Empty>
      }
    />
  );
}

function ReleaseCall({ station, served }: { station: Station; served?: Truck }) {
  // The call names the truck that was asked about, so that it never sends off the next one.
  const [asked, setAsked] = useState<Truck>();
  return (
    <DialogAction
      needs="dispatcher"
      compact
      label="Release…"
      title={`Release ${asked?.name} from ${station.name}?`}
      confirm="Release now"
      disabledBecause={!served && "No truck is being served here."}
      onOpen={() => setAsked(served)}
      send={(form) => {
        const body = { truck_id: asked?.id, payload_kg: kilograms(form) };
        return answer(api.POST("/api/v1/stations/{id}/release", { ...withId(station.id), body }));
      }}
    >
      <p>The truck drives off at once. Make sure that the work on it has ended.</p>
      <Input label="Payload, t" hint="If it was weighed." {...TONNES} />
    </DialogAction>
  );
}

function Settings({ station }: { station: Station }) {
  const save = (form: FormValues) => {
    const body = {
      release: form.text("release") as Release,
      service_s: form.number("seconds"),
      payload_kg: kilograms(form),
      in_service: form.data.has("in_service"),
    };
    return answer(api.PATCH("/api/v1/stations/{id}", { ...withId(station.id), body }));
  };
  return (
    <DialogAction
      needs="operator"
      kind="quiet"
      compact
      icon={Pencil}
      aria-label={`Edit ${station.name}`}
      title={`Edit ${station.name}`}
      confirm="Save"
      send={save}
    >
      <div className="fields">
        <Select label="A truck leaves" name="release" defaultValue={station.release}>
          <option value="timer">After the service time</option>
          <option value="call">Only on a call</option>
        </Select>
        <Input
          label="Service time, s"
          name="seconds"
          type="number"
          min={0.1}
          max={3600}
          step="any"
          required
          defaultValue={station.service_s}
        />
      </div>
      <Input
        label="Usual payload, t"
        hint="For cycles with no other figure."
        {...TONNES}
        defaultValue={station.payload_kg === null ? "" : station.payload_kg / 1000}
      />
      <Check name="in_service" defaultChecked={station.in_service}>
        In service. If not, trucks turn to their haul's other stations
      </Check>
    </DialogAction>
  );
}

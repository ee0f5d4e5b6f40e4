import { Check, Plus, Undo2 } from "lucide-react";
import { Link } from "wouter";
import { useNetwork, useStations } from "@/api/queries";
import type { Road } from "@/api/schema";
import { StationIcon } from "@/map/Stations";
import { Button } from "@/ui/Button";
import { byName, distance, words } from "@/ui/format";
import { Badge } from "@/ui/Notice";
import { Loaded } from "@/ui/Placeholder";
import type { Plan } from "./usePlan";

export function RoadChoices({ plan }: { plan: Plan }) {
  const { chosen, offered, setRoads } = plan;
  return (
    <section aria-label="Roads">
      <div className="row">
        <h2 className="grow">Pick roads in order</h2>
        <Button
          kind="quiet"
          compact
          icon={Undo2}
          disabledBecause={!plan.body && "Nothing is picked yet."}
          onClick={() => setRoads(chosen.slice(0, -1))}
        >
          Undo
        </Button>
      </div>
      <Loaded query={useNetwork()} what="the roads">
        {({ roads }) => (
          <div className="picks">
            {[...chosen.entries()].map(([place, id]) => (
              <div key={place} className="pick">
                <Badge tone="active">{place + 1}</Badge>
                <strong className="clip">{roads.find((road) => road.id === id)?.name}</strong>
              </div>
            ))}
            {roads
              .filter((road) => offered.includes(road.id))
              .sort(byName)
              .map(({ id, name, length_m }) => (
                <button
                  key={id}
                  type="button"
                  className="pick"
                  onClick={() => setRoads([...chosen, id])}
                >
                  <Plus color="var(--teal)" />
                  <span className="clip grow">{name}</span>
                  <span className="muted small number">{distance(length_m)}</span>
                </button>
              ))}
            {!offered.length && !plan.waiting && (
              <p className="pick muted">
                <WhyNoRoad plan={plan} roads={roads} />
              </p>
            )}
          </div>
        )}
      </Loaded>
    </section>
  );
}

function WhyNoRoad({ plan, roads }: { plan: Plan; roads: Road[] }) {
  if (!roads.some((road) => road.status === "approved")) {
    return <Link href="/roads">Approve a road first.</Link>;
  }
  if (plan.destinationId) return "The route to the destination is chosen for you.";
  if (plan.chosen.length) return "No approved road leads on from here.";
  return "No approved road starts where this truck stands, in the way that it faces.";
}

export function Destinations({ plan }: { plan: Plan }) {
  const stations = useStations().data;
  if (!stations?.length) return null;
  return (
    <section aria-label="Destinations">
      <h2>Or pick a destination</h2>
      <div className="picks">
        {stations.toSorted(byName).map(({ id, name, kind }) => (
          <button
            key={id}
            type="button"
            className="pick"
            aria-pressed={id === plan.destinationId}
            onClick={() => plan.setDestination(id)}
          >
            <StationIcon kind={kind} />
            <span className="clip grow">{name}</span>
            {id === plan.destinationId ? (
              <Check />
            ) : (
              <span className="muted small">{words(kind)}</span>
            )}
          </button>
        ))}
      </div>
    </section>
  );
}

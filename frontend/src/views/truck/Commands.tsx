import { Check, CircleStop, Loader, Play, X } from "lucide-react";
import { useEffect, useState } from "react";
import { Action } from "@/access/Action";
import { problemOf } from "@/api/client";
import type { Truck } from "@/api/schema";
import { isDriving, underway } from "@/fleet/condition";
import { Button } from "@/ui/Button";
import { Notice } from "@/ui/Notice";
import { EngageDialog, engageRefusal, engageRequest } from "./EngageDialog";
import { type Command, useCommand } from "./useCommand";

export function StopButton({ command, compact }: { command: Command; compact?: boolean }) {
  return (
    <Button
      kind={compact ? undefined : "stop"}
      icon={CircleStop}
      compact={compact}
      onClick={() => command.send({ name: "Stop" })}
    >
      Stop
    </Button>
  );
}

export function CommandStatus({ command: { order, confirmed, error } }: { command: Command }) {
  if (!order) return null;
  const problem = problemOf(error);
  return (
    <div role="status">
      {error ? (
        <Notice tone="warning">
          <strong>
            {order.name} {problem && problem.status < 500 ? "refused" : "not confirmed"}.
          </strong>{" "}
          {problem?.blockers?.map(({ message }) => message).join(" ") || error.message}
        </Notice>
      ) : (
        <Notice tone={confirmed ? "active" : "quiet"} icon={confirmed ? Check : Loader}>
          {order.name} {confirmed ? "confirmed by the truck." : "sent. Waiting for the truck…"}
        </Notice>
      )}
    </div>
  );
}

export function Commands({ truck }: { truck: Truck }) {
  const command = useCommand(truck);
  // The question is about one mission, and lapses if the truck gets another.
  const [askedFor, setAskedFor] = useState(engageRequest.get);
  useEffect(() => engageRequest.set(null), []);
  const missionId = truck.mission_id;
  const name = underway(truck)?.started ? "Resume" : "Engage";
  return (
    <>
      <div className="truck-commands">
        <Action
          needs="operator"
          kind="primary"
          icon={Play}
          disabledBecause={engageRefusal(truck)}
          onClick={() => setAskedFor(missionId)}
        >
          {isDriving(truck) ? "Engaged" : `${name}…`}
        </Action>
        <StopButton command={command} />
        <Action
          needs="dispatcher"
          icon={X}
          aria-label="Cancel mission"
          disabledBecause={missionId === null && "The truck has no mission."}
          onClick={() => missionId !== null && command.send({ name: "Cancel", missionId })}
        >
          Cancel
        </Action>
      </div>
      <CommandStatus command={command} />
      {askedFor !== null && askedFor === missionId && (
        <EngageDialog
          truck={truck}
          verb={name}
          onClose={() => setAskedFor(null)}
          onConfirm={() => command.send({ name })}
        />
      )}
    </>
  );
}

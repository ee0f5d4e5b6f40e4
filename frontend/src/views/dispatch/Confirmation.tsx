import { useMutation } from "@tanstack/react-query";
import { useState } from "react";
import { useLocation } from "wouter";
import { Action } from "@/access/Action";
import { answer, api } from "@/api/client";
import type { NewMission } from "@/api/schema";
import { Input } from "@/ui/Field";
import { Figure } from "@/ui/Figure";
import { distance, duration } from "@/ui/format";
import { Failure, Notice } from "@/ui/Notice";
import { askToEngage } from "@/views/truck/EngageDialog";
import type { Plan } from "./usePlan";

export function Confirmation({ plan: { body, preview, truck } }: { plan: Plan }) {
  const [, navigate] = useLocation();
  const [priority, setPriority] = useState("0");
  const dispatch = useMutation({
    mutationFn: (order: { body: NewMission; thenEngage: boolean }) =>
      answer(api.POST("/api/v1/missions", { body: order.body })),
    onSuccess: ({ id, truck_id }, { thenEngage }) => {
      // The fleet may show this very mission before the answer comes.
      const busy = (truck?.mission_id ?? id) !== id;
      if (truck_id === null || busy) navigate("/missions");
      else if (thenEngage) askToEngage(truck_id, id);
      else navigate(`/trucks/${truck_id}`);
    },
  });
  const send = (thenEngage: boolean) =>
    body && dispatch.mutate({ body: { ...body, priority: Number(priority) }, thenEngage });
  const refusal = body ? preview.error?.message : "Pick a road or a destination first.";
  const route = preview.data;
  return (
    <footer>
      <dl className="figures">
        <Figure label="Length">{distance(route?.length_m)}</Figure>
        <Figure label="Climb">{distance(route?.climb_m)}</Figure>
        <Figure label="Expected">{duration(route?.expected_s)}</Figure>
      </dl>
      {route?.warnings.map((warning) => (
        <Notice key={warning}>{warning}</Notice>
      ))}
      <Failure error={preview.error ?? dispatch.error} />
      {(!truck || truck.mission_id !== null) && (
        <Input
          label="Priority in the queue, 0 to 100"
          type="number"
          min={0}
          max={100}
          value={priority}
          onChange={(event) => setPriority(event.target.value)}
        />
      )}
      {truck?.haul_id != null && (
        <Notice>
          This truck hauls. It drives the mission between two legs, with no new engagement.
        </Notice>
      )}
      <div className="row">
        <Action
          needs="dispatcher"
          busy={dispatch.isPending}
          disabledBecause={refusal}
          onClick={() => send(false)}
        >
          Dispatch only
        </Action>
        <Action
          needs="operator"
          kind="primary"
          className="grow"
          busy={dispatch.isPending}
          disabledBecause={
            refusal ||
            (!!truck?.mission_id && "The truck is busy: this mission will wait its turn.")
          }
          onClick={() => send(true)}
        >
          Dispatch and engage…
        </Action>
      </div>
    </footer>
  );
}

import { useMutation } from "@tanstack/react-query";
import { Archive, CircleCheck } from "lucide-react";
import { Action } from "@/access/Action";
import { DialogAction } from "@/access/DialogAction";
import { answer, api } from "@/api/client";
import type { Segment } from "@/api/schema";
import { quantity } from "@/ui/format";
import { Failure } from "@/ui/Notice";
import { editing } from "./editing";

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

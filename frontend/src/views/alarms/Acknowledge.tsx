import { useMutation } from "@tanstack/react-query";
import { Check } from "lucide-react";
import { Action } from "@/access/Action";
import { answer, api, withId } from "@/api/client";
import type { Alarm } from "@/api/schema";

export function Acknowledge({ alarm }: { alarm: Alarm }) {
  const request = useMutation({
    mutationFn: () => answer(api.POST("/api/v1/alarms/{id}/acknowledge", withId(alarm.id))),
  });
  return (
    <Action
      needs="operator"
      compact
      icon={Check}
      busy={request.isPending}
      title={request.error?.message}
      onClick={() => request.mutate()}
    >
      {request.error ? "Failed: try again" : "Acknowledge"}
    </Action>
  );
}

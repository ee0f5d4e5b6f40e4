import { useMutation } from "@tanstack/react-query";
import { Hand, OctagonX } from "lucide-react";
import { useEffect } from "react";
import { DialogAction } from "@/access/DialogAction";
import type { Truck } from "@/api/schema";
import { clearAllStop, stopAllTrucks } from "@/fleet/commands";
import { isDriving } from "@/fleet/condition";
import { useTrucks } from "@/fleet/useTruck";
import { allStop } from "@/live/feed";
import { Button } from "@/ui/Button";
import { count, timeOfDay } from "@/ui/format";
import { useStore } from "@/ui/store";

export function AllStopButton() {
  const active = useStore(allStop)?.active;
  const { mutate, reset, isPending, error } = useMutation({
    mutationFn: stopAllTrucks,
    onSuccess: allStop.set,
  });
  useEffect(() => {
    if (active) reset();
  }, [active, reset]);
  return (
    <>
      {error && (
        <span className="badge alarm" role="alert">
          <OctagonX /> All-stop not confirmed. {error.message}
        </span>
      )}
      <Button kind="stop" className="all-stop" icon={Hand} onClick={() => mutate()}>
        {isPending ? "All-stop sent…" : "All-stop"}
      </Button>
    </>
  );
}

export function AllStopBanner() {
  const state = useStore(allStop);
  if (!state?.active) return null;
  return (
    <div className="banner all-stopped">
      <Hand />
      <span className="grow" role="alert">
        <strong>All-stop is on</strong>
        {state.by && `, set by ${state.by}`}
        {state.since && ` at ${timeOfDay(state.since)}`}. <Confirmations />
      </span>
      <DialogAction
        needs="operator"
        compact
        label="Clear all-stop"
        title="Clear the all-stop?"
        confirm="Clear it"
        send={clearAllStop}
        onDone={allStop.set}
      >
        <p>Clearing it moves no truck. Each stays held until someone resumes it.</p>
      </DialogAction>
    </div>
  );
}

function Confirmations() {
  const trucks = useTrucks();
  const say = (matches: (truck: Truck) => boolean, state: string) => {
    const number = trucks.filter(matches).length;
    return number ? `${count(number, "truck")} ${state}. ` : "";
  };
  return (
    say((truck) => truck.online && isDriving(truck), "still stopping") +
      say((truck) => !truck.online, "out of contact") ||
    "Every truck confirms that it is not driving itself."
  );
}

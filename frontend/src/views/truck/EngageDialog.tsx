import { Play } from "lucide-react";
import { navigate } from "wouter/use-browser-location";
import { Action } from "@/access/Action";
import { useOpenMissions } from "@/api/queries";
import type { Truck } from "@/api/schema";
import { isDriving, underway } from "@/fleet/condition";
import { useRouteName } from "@/fleet/useRouteName";
import { Button } from "@/ui/Button";
import { Dialog } from "@/ui/Dialog";
import { distance } from "@/ui/format";
import { Notice } from "@/ui/Notice";
import { Store } from "@/ui/store";

/** The mission that the truck's view asks about as it opens. No link or reload can set it. */
export const engageRequest = new Store<number | null>(null);

export function askToEngage(truckId: number, missionId: number): void {
  engageRequest.set(missionId);
  navigate(`/trucks/${truckId}`);
}

export function engageRefusal(truck: Truck): string | null {
  if (!truck.online) return "There is no contact with the truck.";
  if (truck.mode === "stopping") return "Wait until the truck stands.";
  if (isDriving(truck)) return "The truck is already driving itself.";
  if (truck.mission_id === null) return "The truck has no mission. Dispatch it first.";
  return truck.blockers.map(({ message }) => message).join(" ") || null;
}

interface EngageDialogProps {
  truck: Truck;
  verb: "Engage" | "Resume";
  onConfirm: () => void;
  onClose: () => void;
}

export function EngageDialog({ truck, verb, onConfirm, onClose }: EngageDialogProps) {
  const mission = useOpenMissions().data?.find(({ id }) => id === truck.mission_id);
  const routeName = useRouteName();
  const progress = underway(truck);
  const refusal = engageRefusal(truck);
  const confirm = (clicks: number) => {
    // The second half of a double click on what opened the dialog is no decision.
    if (clicks > 1) return;
    onConfirm();
    onClose();
  };
  return (
    <Dialog title={`${verb} ${truck.name}?`} onClose={onClose}>
      <p>
        The truck will start moving by itself and drive{" "}
        {progress ? distance(progress.length_m - (progress.s_m ?? 0)) : "its mission"}
        {mission && `: ${routeName(mission)}`}.
        {truck.haul_id != null && " It then goes on hauling, with no new engagement."}
      </p>
      <Notice>
        {refusal ??
          "The checklist passes. The truck cannot see obstacles: make sure that its road is clear."}
      </Notice>
      <div className="dialog-actions">
        <Button onClick={onClose}>Not now</Button>
        <Action
          needs="operator"
          kind="primary"
          icon={Play}
          disabledBecause={refusal}
          onClick={(event) => confirm(event.detail)}
        >
          {verb} now
        </Action>
      </div>
    </Dialog>
  );
}

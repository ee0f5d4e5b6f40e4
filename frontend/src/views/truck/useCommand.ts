import { useMutation } from "@tanstack/react-query";
import { useEffect } from "react";
import type { Truck } from "@/api/schema";
import { cancelMission, engageTruck, stopTruck } from "@/fleet/commands";
import { isDriving } from "@/fleet/condition";

const CONFIRMATION_SHOWN_MS = 20_000;

export type Order = { name: "Engage" | "Resume" | "Stop" } | { name: "Cancel"; missionId: number };

export interface Command {
  send: (order: Order) => void;
  order?: Order;
  confirmed: boolean;
  error: Error | null;
}

/** Resolves to whether the server's answer already carries the truck's confirmation. */
async function deliver(truckId: number, order: Order): Promise<boolean> {
  switch (order.name) {
    case "Stop":
      return (await stopTruck(truckId)).confirmed;
    case "Cancel":
      await cancelMission(order.missionId);
      return false;
    default:
      await engageTruck(truckId);
      return true;
  }
}

function showsEffect(truck: Truck, order: Order): boolean {
  if (!truck.online) return false;
  return order.name === "Cancel" ? truck.progress?.id !== order.missionId : !isDriving(truck);
}

/** The last order to a truck. A new one may always be sent, whatever became of the last. */
export function useCommand(truck: Truck): Command {
  const { mutate, reset, variables, data, isSuccess, error } = useMutation({
    mutationFn: (order: Order) => deliver(truck.id, order),
  });
  const confirmed = isSuccess && (data || showsEffect(truck, variables));
  useEffect(() => {
    if (!confirmed) return;
    const timer = setTimeout(reset, CONFIRMATION_SHOWN_MS);
    return () => clearTimeout(timer);
  }, [confirmed, reset]);
  return { send: mutate, order: variables, confirmed, error };
}

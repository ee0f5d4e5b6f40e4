import type { Truck } from "@/api/schema";
import { fleet } from "@/live/feed";
import { useStore } from "@/ui/store";

/** Empty until the server's first snapshot. */
export const useTrucks = (): Truck[] => useStore(fleet) ?? [];

export const useTruck = (id: number | null) => useTrucks().find((truck) => truck.id === id);

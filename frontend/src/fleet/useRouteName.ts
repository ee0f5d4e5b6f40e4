import { useSegments, useStations } from "@/api/queries";
import type { Mission } from "@/api/schema";

export function routeName(roads: string[]): string {
  return roads.length > 2 ? `${roads[0]} → … → ${roads.at(-1)}` : roads.join(" → ");
}

/** A function that says where a mission goes. */
export function useRouteName(): (mission: Mission) => string {
  const segments = useSegments().data;
  const stations = useStations().data;
  return ({ destination_id, segment_ids }) => {
    const station = stations?.find(({ id }) => id === destination_id);
    if (station) return `To ${station.name}`;
    const nameOf = (id: number) => segments?.find((one) => one.id === id)?.name ?? `Road ${id}`;
    return routeName(segment_ids.map(nameOf));
  };
}

import { Link } from "wouter";
import { fleet } from "@/live/feed";
import { useStore } from "@/ui/store";

export function useTruck(id: number | null) {
  return useStore(fleet)?.find((truck) => truck.id === id);
}

export function TruckLink({ id }: { id: number | null }) {
  const truck = useTruck(id);
  if (truck) return <Link href={`/trucks/${id}`}>{truck.name}</Link>;
  return <span className="muted">{id === null ? "Any" : `Truck ${id}`}</span>;
}

export function TruckNames({ ids }: { ids: number[] }) {
  const names = new Map(useStore(fleet)?.map(({ id, name }) => [id, name]));
  return ids.map((id) => names.get(id) ?? `Truck ${id}`).join(", ");
}

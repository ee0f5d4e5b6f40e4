import { Link } from "wouter";
import { useTruck, useTrucks } from "./useTruck";

export function TruckLink({ id }: { id: number | null }) {
  const truck = useTruck(id);
  if (truck) return <Link href={`/trucks/${id}`}>{truck.name}</Link>;
  return <span className="muted">{id === null ? "Any" : `Truck ${id}`}</span>;
}

export function TruckNames({ ids }: { ids: number[] }) {
  const names = new Map(useTrucks().map(({ id, name }) => [id, name]));
  return ids.map((id) => names.get(id) ?? `Truck ${id}`).join(", ");
}

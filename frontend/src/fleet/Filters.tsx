/** The search by truck and date that runs and production share. It is kept in the address. */

import type { ReactNode } from "react";
import { useSearchParams } from "wouter";
import { midnight } from "@/ui/format";
import { useParameter } from "@/ui/useParameter";
import { TruckOptions } from "./TruckOptions";

/** The search as the API takes it. */
export function useFilters() {
  const [search] = useSearchParams();
  return {
    truck_id: Number(search.get("truck")) || undefined,
    since: midnight(search.get("from") ?? ""),
    until: midnight(search.get("to") ?? "", 1),
  };
}

export function useFilterControl(name: string) {
  const [value, set] = useParameter(name);
  return { value, onChange: (event: { target: { value: string } }) => set(event.target.value) };
}

export function Filters({ children }: { children?: ReactNode }) {
  return (
    <>
      <select aria-label="Truck" {...useFilterControl("truck")}>
        <option value="">All trucks</option>
        <TruckOptions />
      </select>
      {children}
      <div className="dates">
        <DateFilter name="from" label="From" />
        <DateFilter name="to" label="To" />
      </div>
    </>
  );
}

function DateFilter({ name, label }: { name: string; label: string }) {
  const control = useFilterControl(name);
  return (
    <label>
      {label}
      <input type="date" className={control.value ? undefined : "muted"} {...control} />
    </label>
  );
}

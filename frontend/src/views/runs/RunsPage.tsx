import type { ReactNode } from "react";
import { useSearch } from "wouter";
import { usePages } from "@/api/cache";
import { answer, api } from "@/api/client";
import type { Run } from "@/api/schema";
import { TruckOptions } from "@/fleet/TruckOptions";
import { midnight } from "@/ui/format";
import { Page } from "@/ui/Page";
import { Tabs } from "@/ui/Tabs";
import { useParameter } from "@/ui/useParameter";

export const RUNS_A_PAGE = 30;

/** The runs that match the search in the address. */
export function useFoundRuns() {
  const search = new URLSearchParams(useSearch());
  const query = {
    truck_id: Number(search.get("truck")) || undefined,
    outcome: (search.get("outcome") as Run["outcome"]) || undefined,
    since: midnight(search.get("from") ?? ""),
    until: midnight(search.get("to") ?? "", 1),
    limit: RUNS_A_PAGE,
  };
  return usePages(["run", "found", query], (cursor) =>
    answer(api.GET("/api/v1/runs", { params: { query: { ...query, cursor } } })),
  );
}

function useControl(name: string, label: string) {
  const [value, set] = useParameter(name);
  const onChange = (event: { target: { value: string } }) => set(event.target.value);
  return { value, onChange, "aria-label": label };
}

export function RunsPage({ children }: { children: ReactNode }) {
  const tabs = (
    <Tabs tabs={{ "/runs": "List", "/runs/survey": "On the map" }} search={useSearch()} />
  );
  const filters = (
    <>
      <select {...useControl("truck", "Truck")}>
        <option value="">All trucks</option>
        <TruckOptions />
      </select>
      <select {...useControl("outcome", "Outcome")}>
        <option value="">Any outcome</option>
        <option value="arrived">Arrived</option>
        <option value="stopped">Stopped</option>
      </select>
      <input type="date" {...useControl("from", "From")} />
      <span className="muted">to</span>
      <input type="date" {...useControl("to", "To")} />
    </>
  );
  return (
    <Page title="Runs" status={tabs} actions={filters}>
      {children}
    </Page>
  );
}

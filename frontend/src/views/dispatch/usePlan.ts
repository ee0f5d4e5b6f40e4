import { keepPreviousData, skipToken, useQuery } from "@tanstack/react-query";
import { useMemo } from "react";
import { useSearchParams } from "wouter";
import { answer, api, withId } from "@/api/client";
import { useNetwork } from "@/api/queries";
import type { NewMission, RoadMap, Start, Truck } from "@/api/schema";
import { useTruck } from "@/fleet/useTruck";
import { fleet } from "@/live/feed";

/** Less than this of a road ahead of a truck, and it stands at that road's end. */
const LEAST_AHEAD_M = 2;

/** The roads that may come next. `starts` is undefined where the route may begin anywhere. */
function nextRoads({ roads, links }: RoadMap, chosen: number[], starts?: Start[]): number[] {
  const approved = roads.filter((road) => road.status === "approved");
  const startOn = (id?: number) => starts?.find((start) => start.segment_id === id)?.s_m;
  if (!chosen.length) {
    const open = (id: number, lengthM: number) =>
      lengthM - (startOn(id) ?? lengthM) > LEAST_AHEAD_M;
    return approved.filter((road) => !starts || open(road.id, road.length_m)).map(({ id }) => id);
  }
  const [last, before] = chosen.toReversed();
  const entry = links.find(
    (link) => link.from_segment_id === before && link.to_segment_id === last,
  );
  const enteredM = entry?.enter_m ?? startOn(last) ?? 0;
  return links
    .filter((link) => link.from_segment_id === last && link.leave_m >= enteredM)
    .map((link) => link.to_segment_id);
}

function useStarts(truck?: Truck) {
  // A busy truck starts its next mission from wherever the present one ends.
  const id = truck?.mission_id === null ? truck.id : null;
  return useQuery({
    queryKey: ["segment", "starts", id],
    queryFn: id ? () => answer(api.GET("/api/v1/trucks/{id}/starts", withId(id))) : skipToken,
    refetchInterval: 3000,
    gcTime: 0,
  });
}

/** The mission being put together. It lives in the address, so Back undoes a click. */
export function usePlan() {
  const [parameters, setParameters] = useSearchParams();
  const truck = useTruck(Number(parameters.get("truck")));
  const roadsText = parameters.get("roads") ?? "";
  const chosen = useMemo(() => roadsText.split(",").map(Number).filter(Boolean), [roadsText]);
  const destinationId = Number(parameters.get("to")) || null;
  const network = useNetwork().data;
  const starts = useStarts(truck);
  const waiting = starts.isLoading || (parameters.has("truck") && !fleet.get());
  const offered = useMemo(
    () =>
      network && !waiting && !destinationId ? nextRoads(network, chosen, starts.data?.items) : [],
    [network, waiting, destinationId, chosen, starts.data],
  );

  const goal = destinationId ? { destination_id: destinationId } : { segment_ids: chosen };
  const body: NewMission | null =
    !waiting && (destinationId || chosen.length) ? { ...goal, truck_id: truck?.id ?? null } : null;
  const preview = useQuery({
    queryKey: ["segment", "preview", body],
    queryFn: body ? () => answer(api.POST("/api/v1/missions/preview", { body })) : skipToken,
    placeholderData: body ? keepPreviousData : undefined,
    gcTime: 0,
  });

  const change = (next: Record<string, string>) => {
    const all = Object.entries({ truck: String(truck?.id ?? ""), ...next });
    setParameters(all.filter(([, value]) => value));
  };
  return {
    truck,
    chosen,
    offered,
    waiting,
    destinationId,
    body,
    preview,
    setTruck: (id: string) => change({ truck: id }),
    setRoads: (ids: number[]) => change({ roads: ids.join() }),
    setDestination: (id: number) => change({ to: String(id) }),
  };
}

export type Plan = ReturnType<typeof usePlan>;

import { answer, api, withId } from "@/api/client";
import type { Hold } from "@/api/schema";

/** So that a command into a dead connection ends in an error, and never in silence. */
const soon = () => ({ signal: AbortSignal.timeout(15_000) });

export const engageTruck = (id: number) =>
  answer(api.POST("/api/v1/trucks/{id}/engage", { ...withId(id), ...soon() }));

export const stopTruck = (id: number) =>
  answer(api.POST("/api/v1/trucks/{id}/stop", { ...withId(id), ...soon() }));

export const cancelMission = (id: number) =>
  answer(api.POST("/api/v1/missions/{id}/cancel", { ...withId(id), ...soon() }));

export const stopAllTrucks = () => answer(api.POST("/api/v1/all-stop", soon()));

export const clearAllStop = () => answer(api.DELETE("/api/v1/all-stop", soon()));

export const resumeTrucks = ({ cause, truck_ids }: Hold) =>
  answer(api.POST("/api/v1/holds/resume", { body: { cause, truck_ids }, ...soon() }));

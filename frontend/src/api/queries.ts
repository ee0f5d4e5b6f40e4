/** What more than one view reads. */

import { queryOptions, skipToken, useQuery } from "@tanstack/react-query";
import { everyPage } from "./cache";
import { answer, api, withId } from "./client";
import type { operations } from "./schema";

type SeriesQuery = operations["get_run_series"]["parameters"]["query"];

export const useSite = () =>
  useQuery({ queryKey: ["site"], queryFn: () => answer(api.GET("/api/v1/site")) });

export const useNetwork = () =>
  useQuery({ queryKey: ["segment", "network"], queryFn: () => answer(api.GET("/api/v1/network")) });

export const useStations = () =>
  useQuery({
    queryKey: ["station"],
    queryFn: () =>
      everyPage((cursor) => answer(api.GET("/api/v1/stations", { params: { query: { cursor } } }))),
  });

export const useSegments = () =>
  useQuery({
    queryKey: ["segment", "all"],
    queryFn: () =>
      everyPage((cursor) => answer(api.GET("/api/v1/segments", { params: { query: { cursor } } }))),
  });

export const useOpenAlarms = () =>
  useQuery({
    queryKey: ["alarm", "open"],
    queryFn: () =>
      everyPage((cursor) =>
        answer(api.GET("/api/v1/alarms", { params: { query: { open: true, cursor } } })),
      ),
  });

export const useOpenMissions = () =>
  useQuery({
    queryKey: ["mission", "open"],
    queryFn: () =>
      everyPage((cursor) =>
        answer(api.GET("/api/v1/missions", { params: { query: { open: true, cursor } } })),
      ),
  });

export const useRules = () =>
  useQuery({
    queryKey: ["rule"],
    queryFn: () =>
      everyPage((cursor) => answer(api.GET("/api/v1/rules", { params: { query: { cursor } } }))),
  });

export const useRun = (id: number | null) =>
  useQuery({
    queryKey: ["run", id],
    queryFn: id ? () => answer(api.GET("/api/v1/runs/{id}", withId(id))) : skipToken,
  });

/** A run's path never changes, so its key is under no subject. */
export const runProfile = (id: number) =>
  queryOptions({
    queryKey: ["run-profile", id],
    queryFn: () => answer(api.GET("/api/v1/runs/{id}/profile", withId(id))),
  });

/** The path alone, in few points. A fleet's many paths queue behind commands. */
export const runLine = (id: number) =>
  queryOptions({
    queryKey: ["run-profile", id, "line"],
    queryFn: () => answer(api.GET("/api/v1/runs/{id}/line", { ...withId(id), priority: "low" })),
  });

export const fetchSeries = (id: number, query: SeriesQuery) =>
  answer(api.GET("/api/v1/runs/{id}/series", { params: { path: { id }, query } }));

export const useRecording = (id: number | null) =>
  useQuery({
    queryKey: ["recording", id],
    queryFn: id ? () => answer(api.GET("/api/v1/recordings/{id}", withId(id))) : skipToken,
  });

export const useTrace = (id: number | null, growing = false) =>
  useQuery({
    queryKey: ["recording", id, "trace"],
    queryFn: id ? () => answer(api.GET("/api/v1/recordings/{id}/trace", withId(id))) : skipToken,
    refetchInterval: growing && 1000,
  });

import {
  keepPreviousData,
  MutationCache,
  type Query,
  QueryCache,
  QueryClient,
  useInfiniteQuery,
} from "@tanstack/react-query";
import { problemOf } from "./client";
import type { LiveChanged } from "./schema";

/**
 * A query's key starts with the subject under which the server announces its changes, followed by
 * an id if it is about one thing.
 */
type Subject = LiveChanged["subject"];
type Key = [Subject, ...unknown[]];

const REFETCH_BATCH_MS = 250;

function noticeSignOut(error: Error): void {
  if (problemOf(error)?.status === 401) forgetSession();
}

export const cache = new QueryClient({
  queryCache: new QueryCache({ onError: noticeSignOut }),
  mutationCache: new MutationCache({ onError: noticeSignOut }),
  // By default requests wait while the browser thinks that it is offline. A command never may.
  defaultOptions: {
    queries: {
      networkMode: "always",
      staleTime: Number.POSITIVE_INFINITY,
      gcTime: 60_000,
      retry: (failures, error) => failures < 2 && !problemOf(error),
    },
    mutations: { networkMode: "always" },
  },
});

export function forgetSession(): void {
  cache.setQueryData(["me"], null);
  cache.removeQueries({ predicate: ({ queryKey }) => queryKey[0] !== "me" });
}

const outdated = new Set<Query>();
let timer: number | undefined;

/** An answer on its way may be from before the change, so its query is fetched again after it. */
function refetchOutdated(): void {
  for (const query of outdated) {
    if (query.state.fetchStatus === "fetching") continue;
    outdated.delete(query);
    cache.invalidateQueries({ queryKey: query.queryKey, exact: true });
  }
  timer = outdated.size ? setTimeout(refetchOutdated, REFETCH_BATCH_MS) : undefined;
}

/** What a change touches; without one, everything that can change. */
export function refetchSoon(change?: LiveChanged): void {
  const touched = ({ queryKey: [subject, id], state }: Query) =>
    change
      ? subject === change.subject && (typeof id !== "number" || (change.id ?? id) === id)
      : subject !== "run-profile" || state.data === undefined;
  for (const query of cache.getQueryCache().findAll({ predicate: touched })) outdated.add(query);
  if (timer === undefined) timer = setTimeout(refetchOutdated, REFETCH_BATCH_MS);
}

interface Page<Item> {
  items: Item[];
  next: string | null;
}

type FetchPage<Item> = (cursor?: string) => Promise<Page<Item>>;

export async function everyPage<Item>(fetchPage: FetchPage<Item>): Promise<Item[]> {
  const items: Item[] = [];
  let cursor: string | undefined;
  do {
    const page = await fetchPage(cursor);
    items.push(...page.items);
    cursor = page.next ?? undefined;
  } while (cursor);
  return items;
}

/** A list that grows by a page when the user asks for more. */
export function usePages<Item>(queryKey: Key, fetchPage: FetchPage<Item>) {
  return useInfiniteQuery({
    queryKey,
    queryFn: ({ pageParam }) => fetchPage(pageParam),
    initialPageParam: undefined as string | undefined,
    getNextPageParam: (page) => page.next ?? undefined,
    select: (data) => data.pages.flatMap((page) => page.items),
    placeholderData: keepPreviousData,
  });
}

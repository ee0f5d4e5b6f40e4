import {
  keepPreviousData,
  MutationCache,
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

let changes: LiveChanged[] = [];

export function refetchSoon(change: LiveChanged): void {
  if (changes.push(change) > 1) return;
  setTimeout(() => {
    const batch = changes;
    changes = [];
    cache.invalidateQueries({
      predicate: ({ queryKey: [subject, id] }) =>
        batch.some(
          (one) => one.subject === subject && (typeof id !== "number" || (one.id ?? id) === id),
        ),
    });
  }, REFETCH_BATCH_MS);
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

import { answer, api } from "@/api/client";
import type { Me } from "@/api/schema";
import { Store } from "@/ui/store";

export const linkFailure = new Store<Error | null>(null);

/** Uses the code in the address, if there is one, and takes it out of the browser's history. */
export async function signInByLink(): Promise<Me | null> {
  const code = [location.hash, location.search]
    .map((part) => new URLSearchParams(part.slice(1)).get("code"))
    .find(Boolean);
  if (!code) return null;
  history.replaceState(null, "", location.pathname);
  try {
    return await answer(api.POST("/api/v1/login", { body: { code } }));
  } catch (error) {
    linkFailure.set(error as Error);
    return null;
  }
}

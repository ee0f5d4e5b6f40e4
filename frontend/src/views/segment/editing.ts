import { withId } from "@/api/client";
import type { Segment } from "@/api/schema";

/** Every edit names the version on screen, so it is refused if someone else's came first. */
export function editing<Change>({ id, version }: Segment, change?: Change) {
  return { ...withId(id), body: { version, ...(change as Change) } };
}

import { createContext, useContext } from "react";
import type { Me, Role } from "@/api/schema";

/** In rising order: each role may do all that those before it may. */
export const ROLES: Record<Role, string> = {
  viewer: "sees everything, and may stop trucks",
  dispatcher: "also sends and cancels missions",
  operator: "also engages trucks and approves roads",
  admin: "also manages accounts, trucks and the site",
};

export const Session = createContext<Me | null>(null);

export function useMe(): Me {
  const me = useContext(Session);
  if (!me) throw new Error("Nobody is signed in.");
  return me;
}

/** Why the user may not do what needs this role, or null. */
export function useRefusal(needs: Role): string | null {
  const { role } = useMe();
  const order = Object.keys(ROLES);
  if (order.indexOf(role) >= order.indexOf(needs)) return null;
  return `This needs the ${needs} role. Yours is ${role}.`;
}

const SESSION_COOKIE = "haulway_session";

/**
 * Asking the server would log a 401 in the browser. A script cannot read the session's cookie, and
 * cannot replace it either (RFC 6265, 5.3): if one of its name can be set, there was none.
 */
export function lacksSessionCookie(): boolean {
  const write = (lifeS: number) => {
    // biome-ignore lint/suspicious/noDocumentCookie: the Cookie Store API needs HTTPS
    document.cookie = `${SESSION_COOKIE}=none; path=/; max-age=${lifeS}; samesite=strict`;
  };
  const readable = () =>
    document.cookie.split("; ").some((one) => one.startsWith(`${SESSION_COOKIE}=`));
  // One that has lost its HttpOnly on the way would be overwritten.
  if (readable()) return false;
  write(5);
  const lacks = readable();
  if (lacks) write(0);
  return lacks;
}

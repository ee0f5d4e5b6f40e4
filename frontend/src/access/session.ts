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

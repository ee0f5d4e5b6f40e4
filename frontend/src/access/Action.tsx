import type { Role } from "@/api/schema";
import { serverLostS } from "@/live/feed";
import { Button, type ButtonProps } from "@/ui/Button";
import { useStore } from "@/ui/store";
import { useRefusal } from "./session";

/** A button that changes something on the server. Stops are plain buttons: nothing disables them. */
export function Action({ needs, disabledBecause, ...rest }: ButtonProps & { needs: Role }) {
  const refusal = useRefusal(needs);
  const lost = useStore(serverLostS) !== null && "There is no contact with the server.";
  return <Button {...rest} disabledBecause={refusal || lost || disabledBecause} />;
}

import { Radio, Unplug } from "lucide-react";
import { allStop, serverLostS } from "@/live/feed";
import { duration } from "@/ui/format";
import { useStore } from "@/ui/store";

export function ServerStatus() {
  const lost = useStore(serverLostS) !== null;
  const heard = useStore(allStop) !== undefined;
  return (
    <span className="server-status row muted small">
      {lost ? <Unplug /> : <Radio />}
      {lost ? "Offline" : heard ? "Live" : "Connecting"}
    </span>
  );
}

export function ServerLostBanner() {
  const lostS = useStore(serverLostS);
  if (lostS === null) return null;
  return (
    <div className="banner server-lost">
      <Unplug />
      <span className="grow" role="alert">
        <strong>No contact with the server.</strong> Nothing here is live, and no stop from this
        console reaches a truck. Reconnecting…
      </span>
      <strong className="number">{duration(lostS)}</strong>
    </div>
  );
}

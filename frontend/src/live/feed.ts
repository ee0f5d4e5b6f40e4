/** The one websocket to the server, and the stores that it keeps current. */

import { cache, forgetSession, refetchSoon } from "@/api/cache";
import type {
  AllStop,
  LiveMessage,
  LiveProgress,
  LiveSamples,
  LiveTruck,
  LiveWatch,
  Truck,
} from "@/api/schema";
import { Store } from "@/ui/store";

/** The fleet comes twice a second. */
const LOST_AFTER_MS = 2300;
const REDIAL_AFTER_MS = 6000;
const RETRY_MS = 1000;
const CHECK_MS = 250;
const CLOSE_SIGNED_OUT = 4401;

/** Undefined until the first snapshot. */
export const fleet = new Store<Truck[] | undefined>(undefined);
export const allStop = new Store<AllStop | undefined>(undefined);
/** Whole seconds since the server was last heard; null while it is heard. */
export const serverLostS = new Store<number | null>(null);
export const importProgress = new Store<LiveProgress | undefined>(undefined);

interface Watcher {
  truckId: number;
  receive: (message: LiveSamples | LiveTruck) => void;
}

const watchers = new Set<Watcher>();
let socket: WebSocket | undefined;
let heard = { atMs: 0, trucks: undefined as Truck[] | undefined };

/** Asks for a truck at the full rate, until the returned function is called. */
export function watchTruck(watcher: Watcher): () => void {
  watchers.add(watcher);
  sendWatched();
  return () => {
    watchers.delete(watcher);
    sendWatched();
  };
}

function sendWatched(): void {
  const truckIds = new Set([...watchers].map((watcher) => watcher.truckId));
  const message: LiveWatch = { type: "watch", truck_ids: [...truckIds] };
  if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify(message));
}

function receive(message: LiveMessage): void {
  switch (message.type) {
    case "snapshot":
    case "fleet":
      if (message.type === "snapshot") refetchEverything();
      heard = { atMs: performance.now(), trucks: message.trucks };
      fleet.set(message.trucks);
      if (JSON.stringify(message.all_stop) !== JSON.stringify(allStop.get())) {
        allStop.set(message.all_stop);
      }
      serverLostS.set(null);
      break;
    case "samples":
    case "truck": {
      const truckId = message.type === "truck" ? message.truck.id : message.truck_id;
      for (const watcher of watchers) if (watcher.truckId === truckId) watcher.receive(message);
      break;
    }
    case "changed":
      refetchSoon(message);
      break;
    case "progress":
      importProgress.set(message);
  }
}

function refetchEverything(): void {
  // A request sent into the outage may never be answered.
  if (serverLostS.get() !== null) cache.cancelQueries();
  refetchSoon();
}

/** Without the server nothing is known of any truck, and what was known goes on ageing. */
function noticeSilence(): void {
  const silentMs = performance.now() - heard.atMs;
  const silentS = Math.floor(silentMs / 1000);
  if (silentMs < LOST_AFTER_MS || silentS === serverLostS.get()) return;
  serverLostS.set(silentS);
  fleet.set(
    heard.trucks?.map((truck) => ({
      ...truck,
      online: false,
      age_s: truck.age_s == null ? null : truck.age_s + silentS,
    })),
  );
}

function hangUp(): void {
  if (!socket) return;
  socket.onclose = socket.onmessage = null;
  socket.close();
}

/** Connects, and keeps reconnecting until the returned function is called. */
export function startFeed(): () => void {
  let redialAtMs = 0;
  const dial = () => {
    hangUp();
    redialAtMs = performance.now() + REDIAL_AFTER_MS;
    let opened = false;
    socket = new WebSocket(`${location.origin.replace(/^http/, "ws")}/api/v1/live`);
    socket.onopen = () => {
      opened = true;
      sendWatched();
    };
    socket.onmessage = (event) => {
      redialAtMs = performance.now() + REDIAL_AFTER_MS;
      receive(JSON.parse(event.data));
    };
    socket.onclose = (event) => {
      redialAtMs = performance.now() + RETRY_MS;
      if (event.code === CLOSE_SIGNED_OUT) forgetSession();
      // A browser does not say why a handshake failed: the session may have ended meanwhile.
      else if (!opened) cache.refetchQueries({ queryKey: ["me"] }, { cancelRefetch: false });
    };
  };
  heard = { atMs: performance.now(), trucks: undefined };
  dial();
  const timer = setInterval(() => {
    noticeSilence();
    if (performance.now() >= redialAtMs) dial();
  }, CHECK_MS);
  return () => {
    clearInterval(timer);
    hangUp();
    fleet.set(undefined);
    allStop.set(undefined);
    serverLostS.set(null);
  };
}

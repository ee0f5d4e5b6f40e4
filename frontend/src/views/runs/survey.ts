/** Averages one channel of many runs over short stretches of road. */

import type { Coordinate } from "ol/coordinate";
import type { Profile } from "@/api/schema";
import { pointAt } from "@/map/profile";
import type { Channels } from "@/plots/driving";

const STRETCH_M = 10;
/** Stretches of different runs are the same if they share a cell and a rough direction. */
const CELL_M = 10;

export interface Pass {
  profile: Profile;
  channels: Channels;
}

interface Stretch {
  line: Coordinate[];
  /** The mean, over the runs that passed, of each one's greatest magnitude here. */
  value: number;
}

function peaksAlong(channels: Channels, channel: string): Map<number, number> {
  const peaks = new Map<number, number>();
  channels.s_m?.forEach((sM, i) => {
    const value = channels[channel]?.[i];
    if (sM === null || value == null) return;
    const place = Math.floor(Math.max(sM, 0) / STRETCH_M);
    peaks.set(place, Math.max(peaks.get(place) ?? 0, Math.abs(value)));
  });
  return peaks;
}

export function survey(passes: Pass[], channel: string): Stretch[] {
  const stretches = passes.flatMap(({ profile, channels }) =>
    [...peaksAlong(channels, channel)].map(([place, value]) => ({
      line: [0, 0.5, 1].map((share) => pointAt(profile, (place + share) * STRETCH_M)),
      value,
    })),
  );
  return [...Map.groupBy(stretches, cellOf).values()].flatMap((together) => {
    const value = together.reduce((sum, stretch) => sum + stretch.value, 0) / together.length;
    return together.map(({ line }) => ({ line, value }));
  });
}

function cellOf({ line }: Stretch): string {
  const [[x0 = 0, y0 = 0] = [], [x = 0, y = 0] = []] = line;
  const quadrant = Math.round((2 * Math.atan2(y - y0, x - x0)) / Math.PI) & 3;
  return `${Math.floor(x / CELL_M)} ${Math.floor(y / CELL_M)} ${quadrant}`;
}

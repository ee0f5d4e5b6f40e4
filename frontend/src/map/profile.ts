import type { Coordinate } from "ol/coordinate";
import type { Line } from "@/api/schema";
import { indexAt, valueAt } from "@/plots/model";

type Columns = Pick<Line, "easting_m" | "northing_m">;

export function coordinatesOf({ easting_m, northing_m }: Columns): Coordinate[] {
  return easting_m.map((easting, i) => [easting, northing_m[i] ?? 0]);
}

export function pointAt(profile: Line, sM: number): Coordinate {
  const x = profile.s_m;
  const inside = Math.min(Math.max(sM, x[0] ?? 0), x.at(-1) ?? 0);
  return [profile.easting_m, profile.northing_m].map((y) => valueAt({ x, y }, inside) ?? 0);
}

/** The line between two distances along a path. */
export function stretch(profile: Line, fromM: number, toM: number): Coordinate[] {
  const line = [pointAt(profile, fromM)];
  for (let i = indexAt(profile.s_m, fromM) + 1; (profile.s_m[i] ?? toM) < toM; i++) {
    line.push([profile.easting_m[i] ?? 0, profile.northing_m[i] ?? 0]);
  }
  return [...line, pointAt(profile, toM)];
}

/** How far along the path its nearest point lies, and how far off that is. */
export function nearest(profile: Line, [x = 0, y = 0]: Coordinate) {
  let best = { sM: 0, offM: Number.POSITIVE_INFINITY };
  profile.s_m.forEach((sM, i) => {
    const offM = Math.hypot((profile.easting_m[i] ?? 0) - x, (profile.northing_m[i] ?? 0) - y);
    if (offM < best.offM) best = { sM, offM };
  });
  return best;
}

import LineString from "ol/geom/LineString";
import { useMemo } from "react";
import { useNetwork, useStations } from "@/api/queries";
import type { Station } from "@/api/schema";
import { usePalette } from "@/ui/theme";
import { useMetresPerRem } from "./context";
import { type Box, overlap, textWidthRem } from "./labels";

const SIGN_REM = 1.55;
const DOT_REM = 0.6;
const NAME_HEIGHT_REM = 1.25;
/** The room that a sign with its name takes. */
const ROOM_REM = { width: 5, height: 3 };
/** In order of preference, as signs of easting and northing. */
const SIDES = { below: [0, -1], above: [0, 1], right: [1, 0], left: [-1, 0] };

export interface StationMark {
  station: Station;
  /** Which side of its sign the name is on. A crowded station is only a dot. */
  look: string;
  covers: Box[];
}

const isWorked = ({ kind }: Station) => kind === "load" || kind === "dump";

/** How each station is drawn at the map's present scale. */
export function useStationMarks(): StationMark[] {
  const stations = useStations().data;
  const roads = useNetwork().data?.roads;
  const metresPerRem = useMetresPerRem();
  const { font } = usePalette();
  return useMemo(() => {
    const lines = (roads ?? []).map(
      ({ line }) => new LineString(line.map((point) => point.map((m) => m / metresPerRem))),
    );
    const rooms = (stations ?? []).map((station) => ({
      station,
      x: station.easting_m / metresPerRem,
      y: station.northing_m / metresPerRem,
      ...ROOM_REM,
    }));
    return rooms.map((room) => {
      const { station, x, y } = room;
      // Shovels and dumps give way only to each other.
      const crowded = rooms.some(
        (other) =>
          other !== room &&
          (isWorked(other.station) || !isWorked(station)) &&
          overlap(room, other, 0),
      );
      const size = crowded ? DOT_REM : SIGN_REM;
      const sign = { x, y, width: size, height: size };
      if (crowded) return { station, look: "crowded", covers: [sign] };
      const { side, box } = nameBeside(sign, textWidthRem(station.name, font) + 0.5, lines);
      return { station, look: side, covers: [sign, box] };
    });
  }, [stations, roads, metresPerRem, font]);
}

/** On the side with the fewest roads, where no truck will drive over it. */
function nameBeside(sign: Box, width: number, roads: LineString[]) {
  const height = NAME_HEIGHT_REM;
  const options = Object.entries(SIDES).map(([side, [east = 0, north = 0]]) => {
    const x = sign.x + east * (0.2 + (sign.width + width) / 2);
    const y = sign.y + north * (0.2 + (sign.height + height) / 2);
    const extent = [x - width / 2, y - height / 2, x + width / 2, y + height / 2];
    const crossed = roads.filter((road) => road.intersectsExtent(extent)).length;
    return { side, crossed, box: { x, y, width, height } };
  });
  return options.reduce((best, option) => (option.crossed < best.crossed ? option : best));
}

/** Which corner of its truck each label takes, so that those of a queue do not hide each other. */

/** In order of preference, as signs of easting and northing. */
const CORNERS = [
  { className: "", x: 1, y: 1 },
  { className: "below", x: 1, y: -1 },
  { className: "left", x: -1, y: 1 },
  { className: "below left", x: -1, y: -1 },
];
const SIZE_REM = { x: 7, y: 1.8 };
const CENTRE_REM = { x: 4, y: 1.8 };

/** A class name for each place. Earlier places choose first, so labels seldom move. */
export function labelCorners(places: ([number, number] | null)[], metresPerRem: number): string[] {
  const taken: { x: number; y: number }[] = [];
  const isFree = ({ x, y }: (typeof taken)[number]) =>
    taken.every(
      (other) => Math.abs(other.x - x) > SIZE_REM.x || Math.abs(other.y - y) > SIZE_REM.y,
    );
  return places.map((place) => {
    if (!place) return "";
    const options = CORNERS.map(({ className, x, y }) => ({
      className,
      x: place[0] / metresPerRem + x * CENTRE_REM.x,
      y: place[1] / metresPerRem + y * CENTRE_REM.y,
    }));
    const chosen = options.find(isFree);
    if (chosen) taken.push(chosen);
    return chosen?.className ?? "";
  });
}

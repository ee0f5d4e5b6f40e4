/** Finds room for labels. Everything is in rem on the screen, with y upwards as on the ground. */

export interface Box {
  x: number;
  y: number;
  width: number;
  height: number;
}

export interface Label {
  id: number;
  /** What it names. */
  subject: Box;
  width: number;
  /** Is placed first, and over others if need be. */
  urgent: boolean;
}

/** Where a label lies. `x` and `y` lead from the middle of its subject to its own. */
export interface Spot {
  choice: number;
  x: number;
  y: number;
}

export const LABEL_HEIGHT_REM = 1.6;
const CLEARANCE_REM = 0.15;
/** In order of preference. */
const DIRECTIONS = [
  [1, 1],
  [1, -1],
  [-1, 1],
  [-1, -1],
  [1, 0],
  [-1, 0],
  [0, 1],
  [0, -1],
] as const;
const GAPS_REM = [0.3, 2.1];
const CHOICES = GAPS_REM.flatMap((gap) =>
  DIRECTIONS.map(([east, north]) => ({ gap, east, north })),
);

const pen = document.createElement("canvas").getContext("2d");

/** Of a label's text, in the style sheet's small type. */
export function textWidthRem(text: string, font: string): number {
  if (!pen) return 0;
  pen.font = `600 86px ${font}`;
  return Math.min(pen.measureText(text).width / 100, 12);
}

export function overlap(a: Box, b: Box, clearance = CLEARANCE_REM): boolean {
  return (
    Math.abs(a.x - b.x) < (a.width + b.width) / 2 + clearance &&
    Math.abs(a.y - b.y) < (a.height + b.height) / 2 + clearance
  );
}

function isWithin(box: Box, view: Box): boolean {
  return (
    Math.abs(box.x - view.x) <= (view.width - box.width) / 2 &&
    Math.abs(box.y - view.y) <= (view.height - box.height) / 2
  );
}

function spotsOf({ subject, width }: Label): Spot[] {
  return CHOICES.map(({ gap, east, north }, choice) => ({
    choice,
    x: east * (gap + (width + (north ? 0 : subject.width)) / 2),
    y: north * (gap + (LABEL_HEIGHT_REM + subject.height) / 2),
  }));
}

/**
 * A spot for each label that can lie in view and clear of the obstacles, the subjects and the other
 * labels. A label keeps its spot from `before` until that is taken or a nearer one is free.
 */
export function placeLabels(
  labels: Label[],
  obstacles: Box[],
  view: Box,
  before: Map<number, Spot>,
): Map<number, Spot> {
  const taken = [...obstacles, ...labels.map(({ subject }) => subject)];
  const placed = new Map<number, Spot>();
  const rank = ({ id, urgent }: Label) => 2 * Number(urgent) + Number(before.has(id));
  for (const label of labels.toSorted((a, b) => rank(b) - rank(a))) {
    const { id, subject, width, urgent } = label;
    const boxAt = ({ x, y }: Spot) => ({
      x: subject.x + x,
      y: subject.y + y,
      width,
      height: LABEL_HEIGHT_REM,
    });
    const cost = ({ choice }: Spot) =>
      2 * Math.floor(choice / DIRECTIONS.length) + Number(choice !== before.get(id)?.choice);
    const inView = spotsOf(label)
      .filter((spot) => isWithin(boxAt(spot), view))
      .sort((a, b) => cost(a) - cost(b));
    const isFree = (box: Box) => !taken.some((other) => overlap(box, other));
    const spot = inView.find((one) => isFree(boxAt(one))) ?? (urgent ? inView[0] : undefined);
    if (!spot) continue;
    placed.set(id, spot);
    taken.push(boxAt(spot));
  }
  return placed;
}

import { type Channels, linesOver } from "@/plots/driving";
import { indexAt, type Range } from "@/plots/model";

/** Converts between a run's clock and a place on the plots' axis. */
export class Timeline {
  /** Subtracted from the axis channel, so that time starts at zero. */
  readonly origin: number;
  readonly range: Range;
  private readonly times: number[];
  private readonly places: number[];

  constructor(
    channels: Channels,
    readonly axis: "time" | "s_m",
  ) {
    this.times = linesOver(channels, "time", 0)("time").x;
    this.origin = axis === "time" ? (this.times[0] ?? 0) : 0;
    this.places = linesOver(channels, axis, this.origin)(axis).x;
    const first = this.places[0] ?? 0;
    this.range = [first, Math.max(this.places.at(-1) ?? 0, first + 1)];
  }

  get endTime(): number {
    return this.times.at(-1) ?? 0;
  }

  timeAt(place: number): number {
    return convert(place, this.places, this.times);
  }

  placeAt(time: number): number {
    return convert(time, this.times, this.places);
  }
}

function convert(value: number, from: number[], to: number[]): number {
  const i = indexAt(from, value);
  const [from0 = 0, to0 = 0] = [from[i], to[i]];
  const [from1 = from0, to1 = to0] = [from[i + 1], to[i + 1]];
  return from1 > from0 ? to0 + (Math.max(value - from0, 0) * (to1 - to0)) / (from1 - from0) : to0;
}

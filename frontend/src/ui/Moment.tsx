import { moment } from "./format";

/** A date and time that stays on one line. */
export function Moment({ time }: { time: string | null }) {
  return <time dateTime={time ?? undefined}>{moment(time)}</time>;
}

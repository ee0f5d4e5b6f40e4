import type { LineOf } from "@/plots/driving";
import { valueAt } from "@/plots/model";
import { distance, timeOfDay } from "@/ui/format";
import { type Store, useStore } from "@/ui/store";
import type { Timeline } from "./Timeline";

interface CursorPlaceProps {
  timeline: Timeline;
  lineOf: LineOf;
  cursor: Store<number | null>;
}

/** When and how far along the cursor is, on the run's map. */
export function CursorPlace({ timeline, lineOf, cursor }: CursorPlaceProps) {
  const at = useStore(cursor);
  if (at === null || !timeline.endTime) return null;
  return (
    <p className="map-note cursor-place number">
      <span>{timeOfDay(timeline.timeAt(at))}</span>
      <span>{distance(valueAt(lineOf("s_m"), at))}</span>
    </p>
  );
}

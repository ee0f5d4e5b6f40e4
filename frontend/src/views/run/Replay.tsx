import { Pause, Play } from "lucide-react";
import { useEffect, useState } from "react";
import { Button } from "@/ui/Button";
import type { Store } from "@/ui/store";
import type { Timeline } from "./Timeline";

const SPEEDS = [0.25, 0.5, 1, 2, 5, 10, 30, 100, 300, 1000];
const STEP_MS = 50;

export function Replay({ timeline, cursor }: { timeline: Timeline; cursor: Store<number | null> }) {
  const [playing, setPlaying] = useState(false);
  const [speed, setSpeed] = useState(10);

  useEffect(() => {
    if (!playing) return;
    // Time is kept here, as a standing truck has many times at one distance.
    let time = 0;
    let shown: number | null | undefined;
    let lastMs = performance.now();
    const timer = setInterval(() => {
      if (cursor.get() !== shown) time = timeline.timeAt(cursor.get() ?? timeline.range[0]);
      time += (speed * (performance.now() - lastMs)) / 1000;
      lastMs = performance.now();
      shown = timeline.placeAt(time);
      cursor.set(shown);
      if (time >= timeline.endTime) setPlaying(false);
    }, STEP_MS);
    return () => clearInterval(timer);
  }, [playing, speed, timeline, cursor]);

  const toggle = () => {
    if (!playing && (cursor.get() ?? 0) >= timeline.range[1]) cursor.set(null);
    setPlaying(!playing);
  };
  return (
    <>
      <Button
        icon={playing ? Pause : Play}
        disabledBecause={!timeline.endTime && "There are no samples."}
        onClick={toggle}
      >
        {playing ? "Pause" : "Replay"}
      </Button>
      <select
        aria-label="Replay speed"
        value={speed}
        onChange={(event) => setSpeed(Number(event.target.value))}
      >
        {SPEEDS.map((factor) => (
          <option key={factor} value={factor}>
            {factor}×
          </option>
        ))}
      </select>
    </>
  );
}

import { useMemo } from "react";
import type { Trace } from "@/api/schema";
import { coordinatesOf } from "./profile";
import { Points } from "./Shapes";

/** A recording's waypoints, with its poor fixes crossed out. */
export function RawPoints({ trace }: { trace: Trace }) {
  const [good, poor] = useMemo(() => {
    const points = coordinatesOf(trace);
    return [points.filter((_, i) => !trace.poor[i]), points.filter((_, i) => trace.poor[i])];
  }, [trace]);
  return (
    <>
      <Points points={good} colour="ink" />
      <Points points={poor} colour="violet" shape="cross" />
    </>
  );
}

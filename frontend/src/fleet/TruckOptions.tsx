import { byName } from "@/ui/format";
import { useTrucks } from "./useTruck";

/** The options of a <select> of trucks. */
export function TruckOptions() {
  return useTrucks()
    .toSorted(byName)
    .map(({ id, name }) => (
      <option key={id} value={id}>
        {name}
      </option>
    ));
}

import { fleet } from "@/live/feed";
import { byName } from "@/ui/format";
import { useStore } from "@/ui/store";

/** The options of a <select> of trucks. */
export function TruckOptions() {
  return useStore(fleet)
    ?.toSorted(byName)
    .map(({ id, name }) => (
      <option key={id} value={id}>
        {name}
      </option>
    ));
}

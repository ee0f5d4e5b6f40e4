import { type Fetch, Loaded } from "@/ui/Placeholder";

/** Lies over the map while what it shows is loading, or has failed to. */
export function MapPlaceholder({ query, what }: { query: Fetch<unknown>; what: string }) {
  if (query.data !== undefined) return null;
  return (
    <div className="map-centre">
      <Loaded query={query} what={what}>
        {() => null}
      </Loaded>
    </div>
  );
}

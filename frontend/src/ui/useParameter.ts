import { useSearchParams } from "wouter";

/** State kept in the address, so that a filtered view can be bookmarked and shared. */
export function useParameter(name: string): [string, (value: string) => void] {
  const [parameters, setParameters] = useSearchParams();
  const set = (value: string) => {
    const changed = new URLSearchParams(location.search);
    if (value) changed.set(name, value);
    else changed.delete(name);
    setParameters(changed, { replace: true });
  };
  return [parameters.get(name) ?? "", set];
}

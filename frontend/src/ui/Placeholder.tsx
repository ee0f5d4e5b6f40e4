import { CircleX, Loader, type LucideIcon } from "lucide-react";
import type { ReactNode } from "react";
import { Button } from "./Button";

interface EmptyProps {
  icon: LucideIcon;
  title: string;
  children?: ReactNode;
}

export function Empty({ icon: Icon, title, children }: EmptyProps) {
  return (
    <div className="placeholder">
      <Icon />
      <strong>{title}</strong>
      {children}
    </div>
  );
}

export function Loading({ what }: { what: string }) {
  return (
    <div className="placeholder loading" role="status">
      <Loader className="spin" />
      Loading {what}…
    </div>
  );
}

export interface Fetch<Data> {
  data: Data | undefined;
  error?: Error | null;
  refetch?: () => unknown;
}

interface LoadedProps<Data> {
  query: Fetch<Data>;
  what: string;
  children: (data: Data) => ReactNode;
}

/** Shows a query's data, or else that it is loading, or why it failed. */
export function Loaded<Data>({ query, what, children }: LoadedProps<Data>) {
  if (query.data !== undefined) return children(query.data);
  if (!query.error) return <Loading what={what} />;
  return (
    <Empty icon={CircleX} title={`Could not load ${what}`}>
      <p role="alert">{query.error.message}</p>
      <Button onClick={() => query.refetch?.()}>Try again</Button>
    </Empty>
  );
}

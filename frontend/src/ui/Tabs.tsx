import { Link, useLocation } from "wouter";

/** Links between the pages of one view. `search` is carried along. */
export function Tabs({ tabs, search = "" }: { tabs: Record<string, string>; search?: string }) {
  const [location] = useLocation();
  return (
    <nav className="choices" aria-label="Pages of this view">
      {Object.entries(tabs).map(([path, label]) => (
        <Link
          key={path}
          href={search ? `${path}?${search}` : path}
          aria-current={path === location ? "page" : undefined}
        >
          {label}
        </Link>
      ))}
    </nav>
  );
}

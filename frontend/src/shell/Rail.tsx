import {
  Bell,
  ChartColumn,
  ChartLine,
  ListChecks,
  Map as MapIcon,
  Repeat,
  Route,
  ScrollText,
  Send,
  Settings,
  SunMoon,
  TrafficCone,
} from "lucide-react";
import { Link, useLocation } from "wouter";
import { switchTheme, usePalette } from "@/ui/theme";
import { OwnAccount } from "./OwnAccount";

const VIEWS = [
  { href: "/", label: "Site", icon: MapIcon },
  { href: "/dispatch", label: "Dispatch", icon: Send },
  { href: "/missions", label: "Missions", icon: ListChecks },
  { href: "/hauls", label: "Hauls", icon: Repeat },
  { href: "/rules", label: "Rules", icon: TrafficCone },
  { href: "/production", label: "Production", icon: ChartColumn },
  { href: "/roads", label: "Roads", icon: Route },
  { href: "/runs", label: "Runs", icon: ChartLine },
  { href: "/alarms", label: "Alarms", icon: Bell },
  { href: "/audit", label: "Audit", icon: ScrollText },
  { href: "/admin", label: "Admin", icon: Settings },
];

export function Rail() {
  const [location] = useLocation();
  const { theme } = usePalette();
  const section = `/${location.split("/")[1]}`.replace("/trucks", "/");
  return (
    <nav className="rail" aria-label="Views">
      {VIEWS.map(({ href, label, icon: Icon }) => (
        <Link key={href} href={href} aria-current={href === section ? "page" : undefined}>
          <Icon />
          {label}
        </Link>
      ))}
      <span className="grow" />
      <button type="button" onClick={switchTheme}>
        <SunMoon />
        {theme === "dark" ? "Light" : "Dark"}
      </button>
      <OwnAccount />
    </nav>
  );
}

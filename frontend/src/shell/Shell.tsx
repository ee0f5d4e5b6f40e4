import "./shell.css";
import { useEffect } from "react";
import { Link, useLocation } from "wouter";
import { useMe } from "@/access/session";
import { useSite } from "@/api/queries";
import { startFeed } from "@/live/feed";
import { Badge } from "@/ui/Notice";
import { AlarmBanner } from "./AlarmBanner";
import { AllStopBanner, AllStopButton } from "./AllStop";
import { Containment } from "./Containment";
import { Rail } from "./Rail";
import { Routes } from "./Routes";
import { ServerLostBanner, ServerStatus } from "./ServerStatus";

export function Shell() {
  useEffect(startFeed, []);
  const [location] = useLocation();
  const site = useSite().data;
  const { demo } = useMe();
  return (
    <div className="shell">
      <header className="top">
        <a className="skip button" href="#view">
          Skip to the view
        </a>
        <Link href="/" className="brand" aria-label="Haulway">
          <img src="/favicon.svg" alt="" />
        </Link>
        <strong className="site-name clip">{site?.name}</strong>
        {demo && <Badge>Simulated</Badge>}
        <AlarmBanner />
        <ServerStatus />
        <AllStopButton />
      </header>
      <Rail />
      <section className="banners" aria-label="Site state">
        <ServerLostBanner />
        <AllStopBanner />
      </section>
      <div id="stage">
        <main id="view" tabIndex={-1}>
          <Containment key={location}>
            <Routes />
          </Containment>
        </main>
      </div>
    </div>
  );
}

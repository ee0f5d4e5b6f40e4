import "./roads.css";
import { Route, Upload } from "lucide-react";
import { useCallback, useState } from "react";
import { Link, useLocation } from "wouter";
import { Action } from "@/access/Action";
import { useSegments } from "@/api/queries";
import type { Road, Segment } from "@/api/schema";
import { type LookOf, Roads, useNetworkExtent } from "@/map/Roads";
import { SiteMap } from "@/map/SiteMap";
import { Stations } from "@/map/Stations";
import { Choices } from "@/ui/Field";
import { byName, distance } from "@/ui/format";
import { Key } from "@/ui/Key";
import { useTitle } from "@/ui/Page";
import { Empty, Loaded } from "@/ui/Placeholder";
import { useParameter } from "@/ui/useParameter";
import { ImportDialog } from "./ImportDialog";
import { StatusBadge } from "./StatusBadge";

const FILTERS = { "": "In use", draft: "Drafts", approved: "Approved", retired: "Retired" };

const byStatus: LookOf = (road) => (road.status === "draft" ? "draft" : "plain");

export function RoadsView() {
  useTitle("Roads");
  const [, navigate] = useLocation();
  const [importing, setImporting] = useState(false);
  const [pointedId, setPointedId] = useState<number>();
  const [status, setStatus] = useParameter("status");
  const [text, setText] = useParameter("find");
  const lookOf = useCallback(
    (road: Road) => (road.id === pointedId ? "pointed" : byStatus(road)),
    [pointedId],
  );
  const wanted = (segment: Segment) =>
    (status ? segment.status === status : segment.status !== "retired") &&
    segment.name.toLowerCase().includes(text.toLowerCase());
  return (
    <div className="split">
      <SiteMap label="Road network" extent={useNetworkExtent(byStatus)}>
        <Roads lookOf={lookOf} onPick={(road) => navigate(`/roads/${road.id}`)} />
        <Stations />
        <p className="map-note">
          <Key colour="road">Approved</Key>
          <Key colour="violet" stroke="dashed">
            Draft
          </Key>
        </p>
      </SiteMap>
      <div className="side">
        <header>
          <div className="row">
            <h1 className="grow">Roads</h1>
            <Action
              needs="operator"
              kind="primary"
              icon={Upload}
              onClick={() => setImporting(true)}
            >
              Import a file
            </Action>
          </div>
          <Choices<string> label="Status" options={FILTERS} value={status} onChange={setStatus} />
          <input
            type="search"
            aria-label="Filter by name"
            placeholder="Filter by name"
            value={text}
            onChange={(event) => setText(event.target.value)}
          />
        </header>
        <section aria-label="Road list">
          <Loaded query={useSegments()} what="the roads">
            {(segments) =>
              segments.length ? (
                <RoadList segments={segments.filter(wanted)} onPoint={setPointedId} />
              ) : (
                <Empty icon={Route} title="No roads yet">
                  Import a survey or a GNSS log, or open a truck and record a road as it is driven.
                </Empty>
              )
            }
          </Loaded>
        </section>
      </div>
      {importing && <ImportDialog onClose={() => setImporting(false)} />}
    </div>
  );
}

function RoadList({ segments, onPoint }: { segments: Segment[]; onPoint: (id?: number) => void }) {
  if (!segments.length) return <p className="muted">No road matches.</p>;
  const draftsFirst = (a: Segment, b: Segment) =>
    Number(b.status === "draft") - Number(a.status === "draft") || byName(a, b);
  return (
    <div className="picks">
      {segments.toSorted(draftsFirst).map(({ id, name, length_m, status }) => (
        <Link
          key={id}
          href={`/roads/${id}`}
          className="pick"
          onPointerEnter={() => onPoint(id)}
          onPointerLeave={() => onPoint()}
          onFocus={() => onPoint(id)}
          onBlur={() => onPoint()}
        >
          <span className="clip grow">{name}</span>
          {status !== "approved" && <StatusBadge status={status} />}
          <span className="muted small number">{distance(length_m)}</span>
        </Link>
      ))}
    </div>
  );
}

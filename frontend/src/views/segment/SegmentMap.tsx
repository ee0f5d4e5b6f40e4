import { boundingExtent } from "ol/extent";
import { useCallback, useMemo } from "react";
import { useRecording, useTrace } from "@/api/queries";
import type { Profile, Road, Segment } from "@/api/schema";
import { Pin } from "@/map/Pin";
import { nearest, pointAt, stretch } from "@/map/profile";
import { RawPoints } from "@/map/RawPoints";
import { background, Roads } from "@/map/Roads";
import { Lines } from "@/map/Shapes";
import { SiteMap } from "@/map/SiteMap";
import { Stations } from "@/map/Stations";
import { usePointer } from "@/map/usePointer";
import type { Range } from "@/plots/model";
import { quantity, words } from "@/ui/format";
import { Key } from "@/ui/Key";
import { type Store, useStore } from "@/ui/store";

const MOST_DROPPED_SHOWN = 50;

interface SegmentMapProps {
  segment: Segment;
  profile: Profile;
  cursor: Store<number | null>;
  zoom: Range | null;
  /** A clicked place, at which to split the road or put a station. */
  markM: number | null;
  onMark: (sM: number | null) => void;
}

export function SegmentMap(props: SegmentMapProps) {
  const { segment, profile, zoom, markM } = props;
  const trace = useTrace(segment.recording_id).data;
  const dropped = useRecording(segment.recording_id).data?.dropped ?? [];
  const whole = useMemo(() => [stretch(profile, 0, segment.length_m)], [profile, segment.length_m]);
  const extent = useMemo(
    () => boundingExtent(zoom ? stretch(profile, ...zoom) : whole.flat()),
    [profile, zoom, whole],
  );
  const others = useCallback(
    (road: Road) => (road.id === segment.id ? null : background(road)),
    [segment.id],
  );
  return (
    <SiteMap label="Map of the road" extent={extent}>
      <Roads lookOf={others} />
      <Lines lines={whole} colour="accent" widthRem={0.5} directed />
      {trace && <RawPoints trace={trace} />}
      <Stations />
      {dropped.slice(0, MOST_DROPPED_SHOWN).map(({ first, reason, easting_m, northing_m }) => (
        <Pin key={`${first} ${reason}`} at={[easting_m, northing_m]} className="dropped">
          <span title={`Left out: ${words(reason)}`} />
        </Pin>
      ))}
      {segment.tight_turns.map(({ from_m, radius_m, easting_m, northing_m }) => (
        <Pin key={from_m} at={[easting_m, northing_m]} className="spot warning">
          <span className="pin-label">Too tight: {quantity(radius_m, "m", 1)}</span>
        </Pin>
      ))}
      {markM !== null && (
        <Pin at={pointAt(profile, markM)} className="spot">
          <span className="pin-label">Marked at {quantity(markM, "m")}</span>
        </Pin>
      )}
      <Cursor {...props} />
      <p className="map-note">
        <Key colour="accent">Fit</Key>
        {trace && (
          <Key colour="ink" stroke="dotted">
            Waypoints
          </Key>
        )}
        {trace?.poor.includes(true) && <span>× Poor fix</span>}
        {dropped.length > 0 && <span>○ Left out</span>}
        <span>Click the road to mark a place</span>
      </p>
    </SiteMap>
  );
}

function Cursor({ profile, cursor, onMark }: SegmentMapProps) {
  const sM = useStore(cursor);
  const along = (at: number[], reachM: number) => {
    const found = nearest(profile, at);
    return found.offM < 2 * reachM ? found.sM : null;
  };
  usePointer("pointermove", (at, reachM) => cursor.set(along(at, reachM)));
  usePointer("click", (at, reachM) => onMark(along(at, reachM)));
  return sM !== null && <Pin at={pointAt(profile, sM)} className="spot" />;
}

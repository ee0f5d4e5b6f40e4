import { Bell } from "lucide-react";
import { Link } from "wouter";
import { useOpenAlarms } from "@/api/queries";
import { serverLostS } from "@/live/feed";
import { useStore } from "@/ui/store";
import { Acknowledge } from "@/views/alarms/Acknowledge";
import { byUrgency, PRIORITIES, PriorityBadge } from "@/views/alarms/priority";

/** The most urgent alarm. Its place is always kept, so that an alarm moves nothing on screen. */
export function AlarmBanner() {
  const { data, error } = useOpenAlarms();
  const lost = useStore(serverLostS) !== null;
  const [alarm, ...others] = data?.toSorted(byUrgency) ?? [];
  if (!alarm) {
    return (
      <section className="alarm-banner muted" aria-label="Alarm banner" aria-live="assertive">
        <Bell />
        {data && !error && !lost ? "No alarms" : "Alarms not known"}
      </section>
    );
  }
  const fresh = alarm.state === "active";
  return (
    <section
      className={`alarm-banner ${PRIORITIES[alarm.priority].tone} ${alarm.state}`}
      aria-label="Alarm banner"
      aria-live="assertive"
    >
      <PriorityBadge alarm={alarm} />
      <Link href={alarm.truck_id ? `/trucks/${alarm.truck_id}` : "/alarms"} className="grow">
        <strong className="clip">
          {alarm.truck_name && `${alarm.truck_name}: `}
          {alarm.cause}
        </strong>
        <span className="clip small">{alarm.action}</span>
      </Link>
      {others.length > 0 && (
        <Link href="/alarms" className="button compact quiet">
          {others.length} more
        </Link>
      )}
      {fresh ? (
        <Acknowledge key={alarm.id} alarm={alarm} />
      ) : (
        <span className="muted small">Acknowledged</span>
      )}
    </section>
  );
}

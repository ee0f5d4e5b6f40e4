import { OctagonAlert } from "lucide-react";
import { usePages } from "@/api/cache";
import { answer, api } from "@/api/client";
import { Button } from "@/ui/Button";
import { distance, timeOfDay, words } from "@/ui/format";
import { Loaded } from "@/ui/Placeholder";

export function Events({ runId, onPick }: { runId: number; onPick: (time: number) => void }) {
  const query = usePages(["run", runId, "events"], (cursor) =>
    answer(
      api.GET("/api/v1/runs/{id}/events", { params: { path: { id: runId }, query: { cursor } } }),
    ),
  );
  return (
    <section aria-label="Events">
      <h2>Events</h2>
      <Loaded query={query} what="the events">
        {(events) => (
          <div className="picks small">
            {events.map(({ id, time, s_m, kind, message, fault }) => (
              <button
                key={id}
                type="button"
                className="pick"
                onClick={() => time !== null && onPick(time)}
              >
                <span className="muted number">{time !== null && timeOfDay(time)}</span>
                {kind === "fault" && fault?.alarm && <OctagonAlert role="img" aria-label="Fault" />}
                <span className="grow">{kind === "mode" ? words(message) : message}</span>
                <span className="muted number">{distance(s_m)}</span>
              </button>
            ))}
            {!events.length && <p className="pick muted">None so far.</p>}
          </div>
        )}
      </Loaded>
      {query.hasNextPage && (
        <Button compact onClick={() => query.fetchNextPage()}>
          Show more
        </Button>
      )}
    </section>
  );
}

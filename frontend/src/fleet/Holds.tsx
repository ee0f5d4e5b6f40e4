import { useMutation, useQuery } from "@tanstack/react-query";
import { Play } from "lucide-react";
import { useState } from "react";
import { Action } from "@/access/Action";
import { answer, api } from "@/api/client";
import type { Hold, Resumed } from "@/api/schema";
import { allStop } from "@/live/feed";
import { Button } from "@/ui/Button";
import { Dialog } from "@/ui/Dialog";
import { count } from "@/ui/format";
import { Failure, Notice } from "@/ui/Notice";
import { useStore } from "@/ui/store";
import { resumeTrucks } from "./commands";
import { TruckNames } from "./TruckLink";

const isNew = ({ cause }: Hold) => cause === "not_started";
const verbOf = (hold: Hold) => (isNew(hold) ? "Engage" : "Resume");
const orderOf = (hold: Hold) => `${verbOf(hold)} ${count(hold.truck_ids.length, "truck")}`;

/** The trucks that wait for a person, by cause, with one action for each cause. */
export function Holds({ className }: { className?: string }) {
  const holds = useQuery({ queryKey: ["hold"], queryFn: () => answer(api.GET("/api/v1/holds")) })
    .data?.items;
  const stopped = useStore(allStop)?.active;
  // As it was when the dialog opened: a truck that is held later is not moved unseen.
  const [asked, setAsked] = useState<Hold>();
  return (
    <>
      {!!holds?.length && (
        <section aria-label="Waiting for you" className={className}>
          <h2>Waiting for you</h2>
          {holds.map((hold) => (
            <div key={hold.cause} className="row">
              <div className="grow">
                <p className="clip">
                  <strong>
                    <TruckNames ids={hold.truck_ids} />
                  </strong>
                </p>
                <p className="muted small">{isNew(hold) ? "Not yet engaged." : hold.message}</p>
              </div>
              <Action
                needs="operator"
                compact
                icon={Play}
                disabledBecause={stopped && "Clear the all-stop first."}
                onClick={() => setAsked(hold)}
              >
                {orderOf(hold)}…
              </Action>
            </div>
          ))}
        </section>
      )}
      {asked && <ResumeDialog hold={asked} onClose={() => setAsked(undefined)} />}
    </>
  );
}

function ResumeDialog({ hold, onClose }: { hold: Hold; onClose: () => void }) {
  const resume = useMutation({ mutationFn: () => resumeTrucks(hold) });
  return (
    <Dialog title={`${orderOf(hold)}?`} onClose={onClose}>
      {resume.data ? (
        <Answers resumed={resume.data} />
      ) : (
        <>
          <p>
            <TruckNames ids={hold.truck_ids} /> will start moving, each if its checklist passes. A
            truck on a haul goes on hauling.
          </p>
          <Notice>Trucks cannot see obstacles: make sure that their roads are clear.</Notice>
        </>
      )}
      {resume.isPending && <p role="status">Sent. Waiting for the trucks…</p>}
      <Failure error={resume.error} />
      <div className="dialog-actions">
        <Button key={String(resume.isSuccess)} autoFocus={resume.isSuccess} onClick={onClose}>
          {resume.isIdle ? "Not now" : "Done"}
        </Button>
        {!resume.isSuccess && (
          <Action
            needs="operator"
            kind="primary"
            icon={Play}
            busy={resume.isPending}
            // The second half of a double click on what opened the dialog is no decision.
            onClick={(event) => event.detail <= 1 && resume.mutate()}
          >
            {verbOf(hold)} now
          </Action>
        )}
      </div>
    </Dialog>
  );
}

function Answers({ resumed: { resumed_ids, refused } }: { resumed: Resumed }) {
  return (
    <div role="status" className="stack">
      {resumed_ids.length > 0 && (
        <Notice tone="active">
          Confirmed by <TruckNames ids={resumed_ids} />.
        </Notice>
      )}
      {refused.map(({ truck_id, blockers }) => (
        <Notice key={truck_id} tone="warning">
          <strong>
            <TruckNames ids={[truck_id]} /> did not engage.
          </strong>{" "}
          {blockers.map(({ message }) => message).join(" ")}
        </Notice>
      ))}
    </div>
  );
}

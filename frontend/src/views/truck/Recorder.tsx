import { useMutation } from "@tanstack/react-query";
import { CircleDot, Flag } from "lucide-react";
import { useState } from "react";
import { Action } from "@/access/Action";
import { DialogAction } from "@/access/DialogAction";
import { answer, api, withId } from "@/api/client";
import { useRecording, useTrace } from "@/api/queries";
import type { Recording, Truck } from "@/api/schema";
import { isDriving } from "@/fleet/condition";
import { Input } from "@/ui/Field";
import { count } from "@/ui/format";
import { Failure, Notice } from "@/ui/Notice";
import { Drafts } from "@/views/roads/Drafts";

export function Recorder({ truck }: { truck: Truck }) {
  // The last recording stays on show after the truck has let go of it.
  const [id, setId] = useState(truck.recording_id);
  if (truck.recording_id !== null && truck.recording_id > (id ?? 0)) setId(truck.recording_id);
  const recording = useRecording(id).data;
  const start = (name: string) =>
    answer(api.POST("/api/v1/recordings", { body: { truck_id: truck.id, name: name || null } }));
  const refusal =
    (!truck.online && "There is no contact with the truck.") ||
    (isDriving(truck) && "A road is recorded while a person drives.");
  if (recording?.state === "recording") return <Progress recording={recording} />;
  return (
    <section aria-label="Recording" className={recording && "recorder-first"}>
      <div className="row">
        <h2 className="grow">New road</h2>
        <DialogAction
          needs="operator"
          compact
          icon={CircleDot}
          label="Record a road"
          title={`Record a road with ${truck.name}`}
          confirm="Start recording"
          disabledBecause={refusal}
          send={(form) => start(form.text("name").trim())}
          onDone={(started) => setId(started.id)}
        >
          <p className="muted">
            Have a driver take the road once, forwards, on the line that the trucks should follow.
          </p>
          <Input label="Name of the road" name="name" maxLength={100} />
        </DialogAction>
      </div>
      {recording?.state === "uploading" && (
        <Notice>Waiting for the truck's last waypoints, then fitting the road…</Notice>
      )}
      {recording?.state === "failed" && (
        <Notice tone="warning">No road came of it. {recording.warnings.join(" ")}</Notice>
      )}
      {recording?.state === "done" && (
        <Drafts segmentIds={recording.segment_ids} warnings={recording.warnings} />
      )}
    </section>
  );
}

function Progress({ recording }: { recording: Recording }) {
  const trace = useTrace(recording.id, true).data;
  const poor = trace?.poor.filter(Boolean).length;
  const stop = useMutation({
    mutationFn: () => answer(api.POST("/api/v1/recordings/{id}/stop", withId(recording.id))),
  });
  return (
    <section aria-label="Recording" className="recorder-first">
      <h2>Recording</h2>
      <Notice tone="active" icon={CircleDot}>
        <strong>{recording.name}</strong>
        <p className="number">{count(trace?.total ?? 0, "waypoint")}</p>
        {!!poor && <p>Crosses on the map mark poor fixes.</p>}
      </Notice>
      <Action needs="operator" icon={Flag} busy={stop.isPending} onClick={() => stop.mutate()}>
        Finish recording
      </Action>
      <Failure error={stop.error} />
    </section>
  );
}

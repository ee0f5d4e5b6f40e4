import { useMutation, useQuery } from "@tanstack/react-query";
import { FlaskConical, X } from "lucide-react";
import { useState } from "react";
import { Action } from "@/access/Action";
import { cache } from "@/api/cache";
import { answer, api } from "@/api/client";
import type { DemoChoice, Truck } from "@/api/schema";
import { Dialog } from "@/ui/Dialog";
import { words } from "@/ui/format";
import { Failure } from "@/ui/Notice";

const FAULT = "/api/v1/demo/trucks/{id}/faults/{name}";
const ACTION = "/api/v1/demo/trucks/{id}/actions/{name}";
const KEY = ["truck", "demo"];

type Trick = { kind: "inject" | "heal" | "act"; name: string };

function play(id: number, { kind, name }: Trick) {
  const request = { params: { path: { id, name } } };
  if (kind === "act") return answer(api.POST(ACTION, request));
  return answer(kind === "inject" ? api.PUT(FAULT, request) : api.DELETE(FAULT, request));
}

/** In the demo: break a simulated truck, or act as the person in its cab. */
export function DemoControls({ truck }: { truck: Truck }) {
  const [open, setOpen] = useState(false);
  const demo = useQuery({ queryKey: KEY, queryFn: () => answer(api.GET("/api/v1/demo")) }).data;
  const request = useMutation({
    mutationFn: (trick: Trick) => play(truck.id, trick),
    onSuccess: (changed) => {
      cache.setQueryData(KEY, changed);
      setOpen(false);
    },
  });
  const injected = demo?.trucks.find(({ truck_id }) => truck_id === truck.id)?.faults;
  if (!demo || !injected) return null;
  const choices = (kind: Trick["kind"], list: DemoChoice[]) => (
    <div className="demo-choices">
      {list.map(({ name, description }) => (
        <button
          key={name}
          type="button"
          className="pick"
          onClick={() => request.mutate({ kind, name })}
        >
          <strong>{words(name)}</strong>
          <span className="muted small">{description}</span>
        </button>
      ))}
    </div>
  );
  return (
    <>
      {injected.map((name) => (
        <Action
          key={name}
          needs="operator"
          icon={X}
          onClick={() => request.mutate({ kind: "heal", name })}
        >
          Repair: {words(name)}
        </Action>
      ))}
      <Action needs="operator" icon={FlaskConical} onClick={() => setOpen(true)}>
        Simulate…
      </Action>
      {!open && <Failure error={request.error} />}
      {open && (
        <Dialog wide title={`Simulate on ${truck.name}`} onClose={() => setOpen(false)}>
          <Failure error={request.error} />
          <h3 className="muted">As the person in the cab</h3>
          {choices("act", demo.actions)}
          <h3 className="muted">Inject a fault</h3>
          {choices(
            "inject",
            demo.faults.filter(({ name }) => !injected.includes(name)),
          )}
        </Dialog>
      )}
    </>
  );
}

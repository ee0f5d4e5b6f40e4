import { ScrollText, X } from "lucide-react";
import { usePages } from "@/api/cache";
import { answer, api } from "@/api/client";
import type { AuditEntry } from "@/api/schema";
import { Button } from "@/ui/Button";
import { Moment } from "@/ui/Moment";
import { Page } from "@/ui/Page";
import { Empty } from "@/ui/Placeholder";
import { type Column, Table } from "@/ui/Table";
import { useParameter } from "@/ui/useParameter";

export function AuditView() {
  const [actor, setActor] = useParameter("actor");
  const [action, setAction] = useParameter("action");
  const entries = usePages(["audit", "list", actor, action], (cursor) => {
    const query = { actor: actor || undefined, action: action || undefined, cursor, limit: 50 };
    return answer(api.GET("/api/v1/audit", { params: { query } }));
  });
  const filterLink = (text: string, set: (value: string) => void) => (
    <button type="button" className="link clip" title="Show only these" onClick={() => set(text)}>
      {text}
    </button>
  );
  const filterChip = (text: string, set: (value: string) => void) =>
    text && (
      <Button icon={X} aria-label={`Remove the filter ${text}`} onClick={() => set("")}>
        {text}
      </Button>
    );
  const columns: Column<AuditEntry>[] = [
    { title: "Time", cell: ({ time }) => <Moment time={time} /> },
    { title: "Who", cell: (entry) => filterLink(entry.actor, setActor) },
    { title: "Action", cell: (entry) => filterLink(entry.action, setAction) },
    { title: "Subject", end: true, cell: ({ subject_id }) => subject_id },
    { title: "Detail", cell: ({ detail }) => detail },
    {
      title: "Through",
      cell: ({ via, address }) => (
        <span className="muted number">
          {via}
          {address && `, ${address}`}
        </span>
      ),
    },
  ];
  return (
    <Page
      title="Audit"
      status={
        <span className="muted">Who did what, and when. Click a name or an action to filter.</span>
      }
      actions={
        <>
          {filterChip(actor, setActor)}
          {filterChip(action, setAction)}
        </>
      }
    >
      <Table
        what="the audit log"
        query={entries}
        columns={columns}
        empty={<Empty icon={ScrollText} title="No entries" />}
      />
    </Page>
  );
}

import { KeyRound, Plus } from "lucide-react";
import { DialogAction } from "@/access/DialogAction";
import { Restricted } from "@/access/Restricted";
import { usePages } from "@/api/cache";
import { answer, api, withId } from "@/api/client";
import type { CreatedToken, Role, Token } from "@/api/schema";
import { CopyBox } from "@/ui/CopyBox";
import { type FormValues, Input } from "@/ui/Field";
import { moment, words } from "@/ui/format";
import { Moment } from "@/ui/Moment";
import { Empty } from "@/ui/Placeholder";
import { type Column, Table } from "@/ui/Table";
import { AdminPage, RoleSelect } from "./AdminPage";

const COLUMNS: Column<Token>[] = [
  { title: "Name", cell: ({ name }) => <strong>{name}</strong> },
  { title: "Role", cell: ({ role }) => words(role) },
  {
    title: "Created",
    cell: ({ created_at }) => <Moment time={created_at} />,
  },
  { title: "Action", end: true, cell: (token) => <Revoke token={token} /> },
];

function create(form: FormValues) {
  const body = { name: form.text("name"), role: form.text("role") as Role };
  return answer(api.POST("/api/v1/tokens", { body }));
}

function showToken({ token }: CreatedToken) {
  return (
    <>
      <p>
        Send it as <code>Authorization: Bearer TOKEN</code>. <strong>It is shown only now.</strong>
      </p>
      <CopyBox text={token} />
    </>
  );
}

export function TokensView() {
  const actions = (
    <>
      <a className="button quiet" href="/docs">
        API reference
      </a>
      <DialogAction
        needs="admin"
        kind="primary"
        icon={Plus}
        label="Create a token"
        title="Create an API token"
        confirm="Create"
        send={create}
        show={showToken}
      >
        <Input label="Name" name="name" hint="The audit log shows it." required maxLength={100} />
        <RoleSelect />
      </DialogAction>
    </>
  );
  return (
    <AdminPage actions={actions}>
      <Restricted needs="admin">
        <Tokens />
      </Restricted>
    </AdminPage>
  );
}

function Tokens() {
  const tokens = usePages(["token"], (cursor) =>
    answer(api.GET("/api/v1/tokens", { params: { query: { cursor } } })),
  );
  const empty = (
    <Empty icon={KeyRound} title="No API tokens yet">
      A token lets another program use the REST API.
    </Empty>
  );
  return <Table what="tokens" query={tokens} columns={COLUMNS} empty={empty} />;
}

function Revoke({ token: { id, name, revoked_at } }: { token: Token }) {
  if (revoked_at) return <span className="muted">Revoked {moment(revoked_at)}</span>;
  return (
    <DialogAction
      needs="admin"
      compact
      label="Revoke"
      title={`Revoke ${name}?`}
      confirm="Revoke the token"
      send={() => answer(api.DELETE("/api/v1/tokens/{id}", withId(id)))}
    >
      <p>Programs that use it lose their access at once.</p>
    </DialogAction>
  );
}

import { Plus, Users } from "lucide-react";
import { DialogAction } from "@/access/DialogAction";
import { Restricted } from "@/access/Restricted";
import { usePages } from "@/api/cache";
import { answer, api, withId } from "@/api/client";
import type { Account, Role } from "@/api/schema";
import { type FormValues, Input, Select } from "@/ui/Field";
import { words } from "@/ui/format";
import { Moment } from "@/ui/Moment";
import { Badge } from "@/ui/Notice";
import { Empty } from "@/ui/Placeholder";
import { type Column, Table } from "@/ui/Table";
import { AdminPage, RoleSelect } from "./AdminPage";

const PASSWORD = { name: "password", type: "password", autoComplete: "new-password", minLength: 8 };

const COLUMNS: Column<Account>[] = [
  { title: "Name", cell: ({ name }) => <strong>{name}</strong> },
  { title: "Role", cell: ({ role }) => words(role) },
  {
    title: "State",
    cell: ({ disabled }) => (
      <Badge tone={disabled ? "quiet" : "active"}>{disabled ? "Disabled" : "Enabled"}</Badge>
    ),
  },
  {
    title: "Created",
    cell: ({ created_at }) => <Moment time={created_at} />,
  },
  { title: "Action", end: true, cell: (account) => <Edit account={account} /> },
];

function create(form: FormValues) {
  const role = form.text("role") as Role;
  const body = { name: form.text("name"), password: form.text("password"), role };
  return answer(api.POST("/api/v1/accounts", { body }));
}

export function AccountsView() {
  const add = (
    <DialogAction
      needs="admin"
      kind="primary"
      icon={Plus}
      label="Add an account"
      title="Add an account"
      confirm="Add"
      send={create}
    >
      <Input label="Name" name="name" required maxLength={100} />
      <Input label="Password" hint="8 characters or more." required {...PASSWORD} />
      <RoleSelect />
    </DialogAction>
  );
  return (
    <AdminPage actions={add}>
      <Restricted needs="admin">
        <Accounts />
      </Restricted>
    </AdminPage>
  );
}

function Accounts() {
  const accounts = usePages(["account"], (cursor) =>
    answer(api.GET("/api/v1/accounts", { params: { query: { cursor } } })),
  );
  const empty = (
    <Empty icon={Users} title="No accounts yet">
      Give each person their own, so that the audit log names them.
    </Empty>
  );
  return <Table what="accounts" query={accounts} columns={COLUMNS} empty={empty} />;
}

function Edit({ account }: { account: Account }) {
  const save = (form: FormValues) => {
    const body = {
      role: form.text("role") as Role,
      disabled: form.text("state") === "disabled",
      password: form.text("password") || undefined,
    };
    return answer(api.PATCH("/api/v1/accounts/{id}", { ...withId(account.id), body }));
  };
  return (
    <DialogAction
      needs="admin"
      compact
      label="Edit"
      title={`Edit ${account.name}`}
      confirm="Save"
      send={save}
    >
      <RoleSelect initial={account.role} />
      <Select label="State" name="state" defaultValue={account.disabled ? "disabled" : "enabled"}>
        <option value="enabled">Enabled</option>
        <option value="disabled">Disabled</option>
      </Select>
      <Input label="New password" hint="Leave it empty to keep the old one." {...PASSWORD} />
      <p className="muted">Saving signs the account out everywhere.</p>
    </DialogAction>
  );
}

import type { ReactNode } from "react";
import { ROLES } from "@/access/session";
import type { Role } from "@/api/schema";
import { Select } from "@/ui/Field";
import { Page } from "@/ui/Page";
import { Tabs } from "@/ui/Tabs";

const TABS = {
  "/admin": "Trucks",
  "/admin/accounts": "Accounts",
  "/admin/tokens": "API tokens",
  "/admin/site": "Site",
};

export function AdminPage({ actions, children }: { actions?: ReactNode; children: ReactNode }) {
  return (
    <Page title="Admin" status={<Tabs tabs={TABS} />} actions={actions}>
      {children}
    </Page>
  );
}

export function RoleSelect({ initial = "viewer" }: { initial?: Role }) {
  return (
    <Select label="Role" name="role" defaultValue={initial}>
      {Object.entries(ROLES).map(([role, rights]) => (
        <option key={role} value={role}>
          {role}: {rights}
        </option>
      ))}
    </Select>
  );
}

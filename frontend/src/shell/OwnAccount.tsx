import { useMutation } from "@tanstack/react-query";
import { CircleUser, LogOut } from "lucide-react";
import { useState } from "react";
import { ROLES, useMe } from "@/access/session";
import { forgetSession } from "@/api/cache";
import { answer, api } from "@/api/client";
import { Button } from "@/ui/Button";
import { Dialog } from "@/ui/Dialog";
import { type FormValues, Input, submitting } from "@/ui/Field";
import { Failure, Notice } from "@/ui/Notice";

export function OwnAccount() {
  const me = useMe();
  const [open, setOpen] = useState(false);
  const signOut = useMutation({
    mutationFn: () => answer(api.POST("/api/v1/logout")),
    onSuccess: forgetSession,
  });
  return (
    <>
      <button type="button" onClick={() => setOpen(true)}>
        <CircleUser />
        Account
      </button>
      {open && (
        <Dialog title={`Signed in as ${me.name}`} onClose={() => setOpen(false)}>
          <p className="muted">
            Your role is {me.role}, which {ROLES[me.role]}.
          </p>
          {me.account_id !== null && <PasswordForm />}
          <Failure error={signOut.error} />
          <div className="row">
            <a className="grow" href="/docs">
              API reference
            </a>
            <Button icon={LogOut} busy={signOut.isPending} onClick={() => signOut.mutate()}>
              Sign out
            </Button>
          </div>
        </Dialog>
      )}
    </>
  );
}

function PasswordForm() {
  const change = useMutation({
    mutationFn: (form: FormValues) => {
      const body = { current_password: form.text("current"), password: form.text("password") };
      return answer(api.PUT("/api/v1/me/password", { body }));
    },
    gcTime: 0,
  });
  if (change.isSuccess) return <Notice>Your password is changed.</Notice>;
  return (
    <form className="stack" onSubmit={submitting((form) => change.mutate(form))}>
      <div className="fields">
        <Input label="Current password" name="current" type="password" required />
        <Input label="New password" name="password" type="password" minLength={8} required />
        <Button type="submit" busy={change.isPending}>
          Change
        </Button>
      </div>
      <Failure error={change.error} />
    </form>
  );
}

import "./sign-in.css";
import { useMutation } from "@tanstack/react-query";
import { cache } from "@/api/cache";
import { answer, api } from "@/api/client";
import { Button } from "@/ui/Button";
import { type FormValues, Input, submitting } from "@/ui/Field";
import { Failure } from "@/ui/Notice";
import { useTitle } from "@/ui/Page";
import { useStore } from "@/ui/store";
import { linkFailure } from "./link";

export function SignInView() {
  useTitle("Sign in");
  const linkError = useStore(linkFailure);
  const signIn = useMutation({
    mutationFn: (form: FormValues) => {
      linkFailure.set(null);
      const body = { name: form.text("name"), password: form.text("password") };
      return answer(api.POST("/api/v1/login", { body }));
    },
    onSuccess: (me) => cache.setQueryData(["me"], me),
    gcTime: 0,
  });
  return (
    <main className="sign-in">
      <form className="panel" onSubmit={submitting((form) => signIn.mutate(form))}>
        <img src="/favicon.svg" alt="" />
        <div>
          <h1>Sign in to Haulway</h1>
          <p className="muted">Drive a road once, approve it, dispatch trucks on it.</p>
        </div>
        <Input label="Name" name="name" autoComplete="username" required autoFocus />
        <Input
          label="Password"
          name="password"
          type="password"
          autoComplete="current-password"
          required
        />
        <Failure error={signIn.error ?? linkError} />
        <Button type="submit" kind="primary" busy={signIn.isPending}>
          Sign in
        </Button>
        <p className="muted small">
          No account? Ask an admin. On a new server or in the demo, the terminal that started it
          says how to get in.
        </p>
      </form>
    </main>
  );
}

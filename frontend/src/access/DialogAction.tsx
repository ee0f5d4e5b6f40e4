import { useMutation } from "@tanstack/react-query";
import { type ComponentProps, type ReactNode, useState } from "react";
import { Button } from "@/ui/Button";
import { Dialog, FormDialog } from "@/ui/Dialog";
import type { FormValues } from "@/ui/Field";
import { Action } from "./Action";

interface DialogActionProps<Result> extends Omit<ComponentProps<typeof Action>, "title"> {
  label?: string;
  title: string;
  confirm: string;
  send: (values: FormValues) => Promise<Result>;
  onOpen?: () => void;
  onDone?: (result: Result) => void;
  /** Keeps the dialog open to show the answer, such as a token that is given only once. */
  show?: (result: Result) => ReactNode;
}

/** A button that asks first, in a dialog with its children as the form, and then sends. */
export function DialogAction<Result>(props: DialogActionProps<Result>) {
  const { label, title, confirm, send, onOpen, onDone, show, children, ...button } = props;
  const [open, setOpen] = useState(false);
  const request = useMutation({
    mutationFn: send,
    gcTime: 0,
    onSuccess: (result) => {
      if (!show) setOpen(false);
      onDone?.(result);
    },
  });
  const begin = () => {
    request.reset();
    onOpen?.();
    setOpen(true);
  };
  const close = () => setOpen(false);
  const answered = show && request.isSuccess;
  return (
    <>
      <Action {...button} onClick={begin}>
        {label}
      </Action>
      {open && !answered && (
        <FormDialog
          title={title}
          action={confirm}
          request={request}
          onSubmit={(values) => request.mutate(values)}
          onClose={close}
        >
          {children}
        </FormDialog>
      )}
      {open && answered && (
        <Dialog title={title} onClose={close}>
          {show(request.data)}
          <Button kind="primary" onClick={close}>
            Done
          </Button>
        </Dialog>
      )}
    </>
  );
}

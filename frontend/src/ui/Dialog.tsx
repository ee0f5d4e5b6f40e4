import { X } from "lucide-react";
import { type ReactNode, useEffect, useId, useRef } from "react";
import { createPortal } from "react-dom";
import { Button } from "./Button";
import { type FormValues, submitting } from "./Field";
import { Failure } from "./Notice";

interface DialogProps {
  title: string;
  wide?: boolean;
  onClose: () => void;
  children: ReactNode;
}

/** Covers the view only. A modal dialog would put the all-stop out of reach. */
export function Dialog({ title, wide, onClose, children }: DialogProps) {
  const titleId = useId();
  const dialog = useRef<HTMLDialogElement>(null);
  useEffect(() => {
    const opener = document.activeElement as HTMLElement | null;
    const view = document.querySelector("main");
    view?.toggleAttribute("inert", true);
    const first = dialog.current?.querySelector<HTMLElement>("input, select");
    (first ?? dialog.current?.querySelector("button"))?.focus();
    return () => {
      view?.toggleAttribute("inert", false);
      opener?.focus();
    };
  }, []);
  return createPortal(
    <div className="scrim">
      <dialog
        open
        ref={dialog}
        className={wide ? "stack wide" : "stack"}
        aria-labelledby={titleId}
        onKeyDown={(event) => event.key === "Escape" && onClose()}
      >
        <div className="row">
          <h2 id={titleId} className="grow">
            {title}
          </h2>
          <Button kind="quiet" compact icon={X} aria-label="Close" onClick={onClose} />
        </div>
        {children}
      </dialog>
    </div>,
    document.getElementById("stage") ?? document.body,
  );
}

interface FormDialogProps extends DialogProps {
  action: string;
  request: { isPending: boolean; error: Error | null };
  onSubmit: (values: FormValues) => void;
}

export function FormDialog({ action, request, onSubmit, children, ...dialog }: FormDialogProps) {
  return (
    <Dialog {...dialog}>
      <form className="stack" onSubmit={submitting(onSubmit)}>
        {children}
        <Failure error={request.error} />
        <div className="dialog-actions">
          <Button onClick={dialog.onClose}>Go back</Button>
          <Button type="submit" kind="primary" busy={request.isPending}>
            {action}
          </Button>
        </div>
      </form>
    </Dialog>
  );
}

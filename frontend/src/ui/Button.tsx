import { Loader, type LucideIcon } from "lucide-react";
import { type ComponentProps, type SyntheticEvent, useId, useRef } from "react";

const GAP_PX = 6;

export interface ButtonProps extends Omit<ComponentProps<"button">, "disabled"> {
  kind?: "primary" | "stop" | "quiet";
  icon?: LucideIcon;
  compact?: boolean;
  busy?: boolean;
  /** The only way to disable a button. It stays focusable, so that anyone can read the reason. */
  disabledBecause?: string | false | null;
}

export function Button(props: ButtonProps) {
  const { kind, icon, compact, busy, disabledBecause, children, onClick, className, ...rest } =
    props;
  const reasonId = useId();
  const reason = useRef<HTMLSpanElement>(null);
  const Icon = busy ? Loader : icon;
  const classes = ["button", kind, compact && "compact", !children && "icon-only", className];
  const show = (event: SyntheticEvent) => showBeside(reason.current, event.currentTarget);
  const hide = () => reason.current?.togglePopover(false);
  return (
    <>
      <button
        type="button"
        className={classes.filter(Boolean).join(" ")}
        title={children || disabledBecause ? undefined : rest["aria-label"]}
        aria-disabled={disabledBecause ? true : undefined}
        aria-describedby={disabledBecause ? reasonId : undefined}
        aria-busy={busy}
        onClick={(event) => (disabledBecause || busy ? event.preventDefault() : onClick?.(event))}
        onPointerEnter={show}
        onPointerLeave={hide}
        onFocus={show}
        onBlur={hide}
        {...rest}
      >
        {Icon && <Icon className={busy ? "spin" : undefined} />}
        {children}
      </button>
      {disabledBecause && (
        <span id={reasonId} ref={reason} className="reason" role="tooltip" popover="manual">
          {disabledBecause}
        </span>
      )}
    </>
  );
}

function showBeside(tip: HTMLElement | null, control: Element): void {
  if (!tip) return;
  tip.togglePopover(true);
  const { left, top, bottom } = control.getBoundingClientRect();
  const fitsBelow = bottom + GAP_PX + tip.offsetHeight < innerHeight;
  tip.style.left = "0";
  tip.style.left = `${Math.min(left, innerWidth - tip.offsetWidth - GAP_PX)}px`;
  tip.style.top = `${fitsBelow ? bottom + GAP_PX : top - GAP_PX - tip.offsetHeight}px`;
}

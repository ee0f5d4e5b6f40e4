import { type ComponentProps, type FormEvent, type ReactNode, useId } from "react";

interface Labelled {
  label: string;
  hint?: string;
}

type Wiring = { id: string; "aria-describedby"?: string };

function Field({ label, hint, control }: Labelled & { control: (wiring: Wiring) => ReactNode }) {
  const id = useId();
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      {control({ id, "aria-describedby": hint && `${id}-hint` })}
      {hint && (
        <span id={`${id}-hint`} className="muted small">
          {hint}
        </span>
      )}
    </div>
  );
}

export function Input({ label, hint, ...rest }: Labelled & ComponentProps<"input">) {
  const control = (wiring: Wiring) => <input autoComplete="off" {...wiring} {...rest} />;
  return <Field label={label} hint={hint} control={control} />;
}

export function Select({ label, hint, ...rest }: Labelled & ComponentProps<"select">) {
  return <Field label={label} hint={hint} control={(wiring) => <select {...wiring} {...rest} />} />;
}

export function Check({ children, ...rest }: ComponentProps<"input">) {
  return (
    <label className="check">
      <input type="checkbox" {...rest} />
      <span className="grow">{children}</span>
    </label>
  );
}

export function Checks({ label, children }: { label: string; children: ReactNode }) {
  return (
    <fieldset className="checks">
      <legend>{label}</legend>
      <div>{children}</div>
    </fieldset>
  );
}

interface ChoicesProps<Key extends string> {
  label: string;
  options: Record<Key, string>;
  value: Key;
  onChange: (value: Key) => void;
}

export function Choices<Key extends string>(props: ChoicesProps<Key>) {
  return (
    <fieldset className="choices" aria-label={props.label}>
      {(Object.keys(props.options) as Key[]).map((key) => (
        <button
          key={key}
          type="button"
          aria-pressed={key === props.value}
          onClick={() => props.onChange(key)}
        >
          {props.options[key]}
        </button>
      ))}
    </fieldset>
  );
}

export class FormValues {
  constructor(readonly data: FormData) {}

  text(name: string): string {
    return String(this.data.get(name) ?? "");
  }

  /** The values of the ticked boxes of this name. */
  ids(name: string): number[] {
    return this.data.getAll(name).map(Number);
  }

  /** Null for a field left empty. */
  number(name: string): number | null {
    return this.text(name) === "" ? null : Number(this.text(name));
  }
}

export function submitting(handle: (values: FormValues) => void) {
  return (event: FormEvent<HTMLFormElement>) => {
    event.preventDefault();
    handle(new FormValues(new FormData(event.currentTarget)));
  };
}

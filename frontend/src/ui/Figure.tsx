import { TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import { known } from "./format";

export function Meter({ share }: { share: number }) {
  return (
    <span className="meter" aria-hidden>
      <span style={{ width: `${Math.min(Math.max(share, 0), 1) * 100}%` }} />
    </span>
  );
}

interface FigureProps {
  label: string;
  /** The limit, or whatever else puts the value in context. */
  note?: string;
  /** How much of its range or limit the value takes up. */
  share?: number | null;
  beyondLimit?: boolean;
  children: ReactNode;
}

/** One labelled value, inside a `<dl className="figures">`. */
export function Figure({ label, note, share, beyondLimit, children }: FigureProps) {
  return (
    <div>
      <dt>{label}</dt>
      <dd className={beyondLimit ? "beyond" : undefined}>
        {children} {beyondLimit && <TriangleAlert role="img" aria-label="beyond its limit" />}
        {known(share) && <Meter share={share} />}
        {note && <small>{note}</small>}
      </dd>
    </div>
  );
}

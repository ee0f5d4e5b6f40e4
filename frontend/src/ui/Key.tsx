import type { ReactNode } from "react";
import type { Colour } from "./theme";

interface KeyProps {
  colour: Colour;
  stroke?: "solid" | "dashed" | "dotted";
  children: ReactNode;
}

/** One entry of a map's or a plot's legend. */
export function Key({ colour, stroke = "solid", children }: KeyProps) {
  return (
    <span className="key">
      <span className={stroke} style={{ color: `var(--${colour})` }} />
      {children}
    </span>
  );
}

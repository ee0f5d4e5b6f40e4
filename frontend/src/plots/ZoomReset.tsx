import { ZoomOut } from "lucide-react";
import { Button } from "@/ui/Button";
import type { Range } from "./model";

export function ZoomReset({ zoom, onZoom }: { zoom: Range | null; onZoom: (range: null) => void }) {
  if (!zoom) return <span className="muted small zoom-hint">Drag on a plot to zoom</span>;
  return (
    <Button icon={ZoomOut} onClick={() => onZoom(null)}>
      Show all
    </Button>
  );
}

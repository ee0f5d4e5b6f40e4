import { Lock } from "lucide-react";
import type { ReactNode } from "react";
import type { Role } from "@/api/schema";
import { Empty } from "@/ui/Placeholder";
import { useRefusal } from "./session";

export function Restricted({ needs, children }: { needs: Role; children: ReactNode }) {
  const refusal = useRefusal(needs);
  if (!refusal) return children;
  return (
    <div className="panel">
      <Empty icon={Lock} title="Not open to your role">
        {refusal}
      </Empty>
    </div>
  );
}

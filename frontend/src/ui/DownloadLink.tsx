import { Download } from "lucide-react";

export function DownloadLink({ href, label }: { href: string; label: string }) {
  return (
    <a className="button compact" download href={href}>
      <Download /> {label}
    </a>
  );
}

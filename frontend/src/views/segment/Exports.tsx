import type { ExportFormat, Segment } from "@/api/schema";
import { DownloadLink } from "@/ui/DownloadLink";

const FORMATS: Record<ExportFormat, string> = {
  csv: "CSV",
  gpx: "GPX",
  kml: "KML",
  geojson: "GeoJSON",
};

export function Exports({ segment }: { segment: Segment }) {
  return (
    <section aria-label="Export">
      <h2>Export</h2>
      <div className="row wrap">
        {Object.entries(FORMATS).map(([format, label]) => (
          <DownloadLink
            key={format}
            label={label}
            href={`/api/v1/segments/${segment.id}/export?format=${format}`}
          />
        ))}
      </div>
    </section>
  );
}

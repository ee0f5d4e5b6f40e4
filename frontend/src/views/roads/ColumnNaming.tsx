import type { TablePreview } from "@/api/schema";

const ROWS_SHOWN = 5;

const ROLES = {
  "": "Not used",
  lat: "Latitude",
  lon: "Longitude",
  easting: "Easting",
  northing: "Northing",
  alt: "Altitude",
  heading: "Heading",
  yaw: "Yaw",
  time: "Time",
  track: "Track",
};

/** The choices in the form, as the API takes them: `lat=2,lon=3`. */
export function namedColumns(form: FormData): string {
  return form
    .getAll("role")
    .flatMap((role, i) => (role ? [`${role}=${i + 1}`] : []))
    .join();
}

export function ColumnNaming({ table: { header, rows } }: { table: TablePreview }) {
  const width = Math.max(header?.length ?? 0, ...rows.map((row) => row.length));
  const columns = [...Array(width).keys()];
  return (
    <section className="column-naming" aria-label="Name the columns">
      <table>
        <thead>
          <tr>
            {columns.map((column) => (
              <th key={column}>
                <p className="clip">{header?.[column] || `Column ${column + 1}`}</p>
                <select name="role" aria-label={`Column ${column + 1} holds`}>
                  {Object.entries(ROLES).map(([role, label]) => (
                    <option key={role} value={role}>
                      {label}
                    </option>
                  ))}
                </select>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {[...rows.slice(0, ROWS_SHOWN).entries()].map(([line, row]) => (
            <tr key={line}>
              {columns.map((column) => (
                <td key={column} className="number">
                  {row[column]}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </section>
  );
}

import type { ReactNode } from "react";
import { Button } from "./Button";
import { type Fetch, Loaded } from "./Placeholder";

export interface Column<Row> {
  title: string;
  cell: (row: Row) => ReactNode;
  /** Figures and actions line up on the right. */
  end?: boolean;
}

interface Paged<Row> extends Fetch<Row[]> {
  hasNextPage?: boolean;
  isFetchingNextPage?: boolean;
  fetchNextPage?: () => unknown;
}

interface TableProps<Row> {
  what: string;
  query: Paged<Row>;
  columns: Column<Row>[];
  empty?: ReactNode;
}

export function Table<Row extends { id: number }>(props: TableProps<Row>) {
  const { what, query, columns, empty } = props;
  const table = (rows: Row[]) => (
    <table aria-label={what}>
      <thead>
        <tr>
          {columns.map(({ title, end }) => (
            <th key={title} className={end ? "end" : undefined}>
              {title}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <tr key={row.id}>
            {columns.map(({ title, cell, end }) => (
              <td key={title} className={end ? "end" : undefined}>
                {cell(row)}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
  return (
    <div className="panel flush">
      <Loaded query={query} what={what}>
        {(rows) => (rows.length ? table(rows) : empty)}
      </Loaded>
      {query.hasNextPage && (
        <div className="table-foot">
          <Button compact busy={query.isFetchingNextPage} onClick={() => query.fetchNextPage?.()}>
            Show more
          </Button>
        </div>
      )}
    </div>
  );
}

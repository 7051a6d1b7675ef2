/** @jsxImportSource hono/jsx */
import type { Child } from "hono/jsx";
import { Card, type Html, ReportLink } from "./components.tsx";
import { grouped } from "./format.ts";

export type Column<Row> = [title: string, cell: (row: Row) => Child, kind?: "number" | "prose"];

interface TableProps<Row> {
  columns: (Column<Row> | false)[];
  rows: readonly Row[];
  /** Lets a live update keep a row that others have pushed down. */
  keyOf?(row: Row): string;
  empty?: string;
  class?: string;
  /** Whether it scrolls by itself, so that what follows stays in reach. */
  isLong?: boolean;
  /** In place of the first column's title. */
  corner?: Child;
}

export function Table<Row>({ columns, rows, keyOf, empty, ...props }: TableProps<Row>): Html {
  if (rows.length === 0) return <p class="empty">{empty}</p>;
  const shown = columns.filter((column) => column !== false);
  return (
    <div class={props.isLong ? "scroll rows" : "scroll"}>
      <table class={props.class ?? (shown.length > 3 ? "broad" : "brief")}>
        <thead>
          <tr>
            {shown.map(([title, , kind], i) => (
              <th scope="col" class={kind} data-title={title}>
                {(i === 0 && props.corner) || title}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr data-key={keyOf?.(row)}>
              {shown.map(([title, cell, kind]) => (
                <td class={kind} data-title={title}>{cell(row)}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

type TableCardProps<Row> = TableProps<Row> & { title: string; aside?: Child };

export function TableCard<Row>({ title, aside, ...table }: TableCardProps<Row>): Html {
  return (
    <Card title={title} aside={aside}>
      <Table {...table} />
    </Card>
  );
}

/** The first of many rows, under their number. Without rows there is no card. */
export function ListCard<Row>(props: TableCardProps<Row> & { limit?: number }): Html | null {
  const { rows, limit = 100 } = props;
  if (rows.length === 0) return null;
  const title = `${props.title}: ${grouped(rows.length)}`;
  const aside = [rows.length > limit && `The first ${grouped(limit)} are shown. `, props.aside];
  return <TableCard {...props} title={title} aside={aside} rows={rows.slice(0, limit)} isLong />;
}

type Reason = [id: string | null, why: Child];

const REASON_COLUMNS: Column<Reason>[] = [
  ["ID", ([id]) => id === null ? "–" : <ReportLink id={id} />],
  ["Why", ([, why]) => why, "prose"],
];

/** Reports, each with what there is to say of it. */
export function Reasons(props: { title: string; rows: Reason[]; limit?: number }): Html {
  return <ListCard {...props} columns={REASON_COLUMNS} />;
}

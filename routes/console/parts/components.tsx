/** @jsxImportSource hono/jsx */
/** The small pieces that pages are made of. */

import type { Child } from "hono/jsx";
import type { JSX } from "hono/jsx/jsx-runtime";
import type { SessionState } from "../../../src/store/session-record.ts";
import type { QuoteStatus } from "../../../src/trf/quotes/quote.ts";
import type { RequestStatus, Status } from "../../../src/trf/report.ts";
import { href } from "../paths.ts";
import { grouped } from "./format.ts";

export type Html = JSX.Element;
export type Tone = "good" | "busy" | "warn" | "bad" | "plain";
type OwnState = "down" | "delivering" | "failing";
type AnyState = Status | RequestStatus | SessionState | QuoteStatus | OwnState;

// deno-fmt-ignore
export const TONES: Record<AnyState, Tone> = {
  confirmed: "good", active: "good", live: "good", delivering: "good",
  held: "busy", queued: "busy", sent: "busy", acknowledged: "busy", pending: "busy",
  connecting: "warn", recovering: "warn", stopped: "warn", unknown: "warn",
  "awaiting-approval": "warn", failing: "bad",
  rejected: "bad", declined: "bad", "in-doubt": "bad", halted: "bad", unowned: "bad", down: "bad",
  cancelled: "plain", withdrawn: "plain", closed: "plain",
  "not-reportable": "plain", recorded: "plain",
};

export function State({ of }: { of: AnyState }): Html {
  return <span class={`state ${TONES[of]}`}>{of}</span>;
}

export function Badge({ tone, children }: { tone: Tone; children: Child }): Html {
  return <span class={`badge ${tone}`}>{children}</span>;
}

export function Note(props: { tone: Tone; title?: string; children?: Child }): Html {
  return (
    <div class={`note ${props.tone}`}>
      {props.title && <strong>{`${props.title} `}</strong>}
      {props.children}
    </div>
  );
}

/** `heading` is the title with markup. */
export function Card(
  props: { title: string; heading?: Child; aside?: Child; children: Child },
): Html {
  return (
    <section class="card" aria-label={props.title}>
      <div class="row">
        <h2>{props.heading ?? props.title}</h2>
        <span class="end dim">{props.aside}</span>
      </div>
      {props.children}
    </section>
  );
}

/** `isRow` makes it a stop for the keys j and k. */
export function ReportLink({ id, isRow }: { id: string; isRow?: true }): Html {
  return <a class="id" href={href("reportDetail", { id })} data-row={isRow}>{id}</a>;
}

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

/** Names and values; those without a value are left out. */
export function Details({ of }: { of: [name: string, value: Child][] }): Html {
  return (
    <dl class="facts pad">
      {of.filter(([, value]) => value).map(([name, value]) => (
        <div data-key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

export type Figure = [
  name: string,
  value: string,
  detail?: string,
  link?: string,
  tone?: Tone | false,
];

export function Figures({ of }: { of: Figure[] }): Html {
  return (
    <dl class="card figures">
      {of.map(([name, value, detail, link, tone]) => (
        <div>
          <dt>{name}</dt>
          <dd>
            <b class={tone ? `toned ${tone}` : undefined}>
              {link ? <a href={link} aria-label={`${name}: ${value}`}>{value}</a> : value}
            </b>
            <small>{detail}</small>
          </dd>
        </div>
      ))}
    </dl>
  );
}

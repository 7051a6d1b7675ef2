/** @jsxImportSource hono/jsx */
/** The small pieces that pages are made of. */

import type { Child } from "hono/jsx";
import type { JSX } from "hono/jsx/jsx-runtime";
import type { SessionState } from "../../../src/store/session-record.ts";
import type { QuoteStatus } from "../../../src/trf/quotes/quote.ts";
import type { RequestStatus, Status } from "../../../src/trf/report.ts";
import { href } from "../paths.ts";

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

interface CardProps {
  title: string;
  /** The title with markup. */
  heading?: Child;
  aside?: Child;
}

export function Card(props: CardProps & { children: Child }): Html {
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

export type Detail = [name: string, value: Child];

/** Those without a value are left out. */
export function Details({ of }: { of: Detail[] }): Html {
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

export function DetailsCard({ of, ...card }: CardProps & { of: Detail[] }): Html {
  return (
    <Card {...card}>
      <Details of={of} />
    </Card>
  );
}

export type Figure = [name: string, value: string, detail?: string, link?: string, tone?: Tone];

/** A figure has its tone only above zero. */
export function Figures({ of }: { of: Figure[] }): Html {
  return (
    <dl class="card figures">
      {of.map(([name, value, detail, link, tone]) => (
        <div>
          <dt>{name}</dt>
          <dd>
            <b class={tone && value !== "0" ? `toned ${tone}` : undefined}>
              {link ? <a href={link} aria-label={`${name}: ${value}`}>{value}</a> : value}
            </b>
            <small>{detail}</small>
          </dd>
        </div>
      ))}
    </dl>
  );
}

/** Checks that each request that was sent says what its FIX message says, and that none is lost. */

import { wireText } from "../fix/message.ts";
import { Tag } from "../fix/tags.ts";
import type { Row, Snapshot } from "../store/database.ts";
import { readJournal } from "../store/journal.ts";
import { reportKeyOf } from "../trf/references.ts";
import type { Report } from "../trf/report.ts";
import { type Outbound, tradeCaptureReport } from "../trf/trade-messages.ts";
import { Balances } from "./balances.ts";
import type { Findings } from "./findings.ts";

const SOH = "\x01";
const BODY = new RegExp(`${SOH}35=AE${SOH}.*?${SOH}(${Tag.TradeReportID}=(\\w+).*${SOH})10=`, "s");
/** A request keeps neither the TradeID that it named, nor the dialect that cut its time. */
const UNKEPT = new RegExp(
  `${SOH}${Tag.TradeID}=[^${SOH}]*|(?<=${SOH}${Tag.TransactTime}=[^.]*\\.\\d{6})\\d+`,
  "g",
);

export class SentCheck {
  #balances = new Balances();

  /** Messages up to the key `unreadThrough` may be in an archive that is not read. */
  constructor(private readonly unreadThrough: number) {}

  /** This rests on every release writing the same fields for the same terms. */
  addReport({ key, requests, messages }: Report): void {
    if (messages[0] <= this.unreadThrough) return;
    for (const { action, tradeReportId, terms } of requests) {
      if (tradeReportId === undefined) continue;
      const outbound = { action, tradeReportId, tradeId: null, terms } as Outbound;
      const { fields } = tradeCaptureReport(outbound, "1.32");
      this.#balances.add(key, fields.map(([tag, value]) => `${tag}=${value}${SOH}`).join(""), 1);
    }
  }

  addJournal(row: Row): void {
    for (const { bytes, isReplayable } of readJournal(row)) {
      const [, body, tradeReportId] = isReplayable && BODY.exec(wireText(bytes)) || [];
      if (body) this.#balances.add(reportKeyOf(tradeReportId) ?? 0, body.replace(UNKEPT, ""), -1);
    }
  }

  /** Once every report and every message has been added. */
  async compare(snapshot: Snapshot, findings: Findings): Promise<void> {
    const sql = "SELECT doc FROM reports WHERE key = ?";
    for (const key of this.#balances.uneven()) {
      const [row] = await snapshot.select({ sql, params: [key] });
      const first = /"messages":\[(\d+)/.exec(String(row?.doc))?.[1];
      if (Number(first) <= this.unreadThrough) continue;
      const text = `The requests of row ${key} of the reports are not what its FIX messages say`;
      findings.add(text, key);
    }
  }
}

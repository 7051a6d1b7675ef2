/** @jsxImportSource hono/jsx */
import type { StatisticsRow } from "../../../src/statistics/statistics.ts";
import { TIMELINESS, type Timeliness } from "../../../src/trf/tally.ts";
import { DAY_MS, formatMillis } from "../../../src/values/instant.ts";
import type { Html, Tone } from "./components.tsx";
import { counted, grouped, labelOf } from "./format.ts";

const BASELINE = 150;
const TALLEST = 128;
const THINNEST = 2;

interface Bar {
  label: string;
  count: number;
  tone: Tone;
  /** The part of `count` that is drawn in red, on the baseline. */
  late?: number;
  /** Above it. */
  figure: string;
  /** In words. Empty where there is nothing to say. */
  text: string;
}

/** Widths are percentages and there is no viewBox, so that the bars stretch and the text does not. */
function Bars({ of }: { of: Bar[] }): Html {
  const most = Math.max(1, ...of.map(({ count }) => count));
  const across = (slots: number): string => `${(slots * 100 / of.length).toFixed(2)}%`;
  const heightOf = (count: number): number =>
    count && Math.max(THINNEST, Math.round(count / most * TALLEST));
  const spoken = of.map(({ text }) => text).filter(Boolean).join(", ");
  return (
    <svg height={BASELINE + 24} role="img" aria-label={spoken}>
      {of.map(({ label, count, tone, late = 0, figure, text }, i) => {
        const column = { x: across(i + .16), width: across(.68) };
        const top = BASELINE - heightOf(count);
        return (
          <g>
            <title>{text}</title>
            <rect class={tone} {...column} y={top} height={heightOf(count)} />
            <rect class="bad" {...column} y={BASELINE - heightOf(late)} height={heightOf(late)} />
            <text class={count ? "count" : undefined} x={across(i + .5)} y={top - 6}>{figure}</text>
            <text class={i % 5 ? "minor" : undefined} x={across(i + .5)} y={BASELINE + 17}>
              {label}
            </text>
          </g>
        );
      })}
      <line x1="0" x2="100%" y1={BASELINE + .5} y2={BASELINE + .5} />
    </svg>
  );
}

export function TimelinessChart({ of }: { of: Record<Timeliness, number> }): Html {
  const bars = TIMELINESS.map((name): Bar => {
    const tone = name === "late" ? "bad" : name === "allowed" ? "plain" : "busy";
    const label = tone === "busy" ? `≤ ${parseInt(name)} s` : labelOf(name);
    const count = of[name];
    return { label, tone, count, figure: grouped(count), text: `${label}: ${count}` };
  });
  if (bars.every(({ count }) => count === 0)) {
    return <p class="empty">No trade of this date is confirmed or late.</p>;
  }
  return (
    <div class="chart">
      <Bars of={bars} />
      {of.allowed > 0 && <p>Allowed: over a minute, but within its deadline, as after a hold.</p>}
    </div>
  );
}

/** A bar for each date from `from` until before `to`. */
export function DailyChart(
  { of, from, to }: { of: StatisticsRow[]; from: string; to: string },
): Html {
  const bars = Array.from({ length: (Date.parse(to) - Date.parse(from)) / DAY_MS }, (_, i): Bar => {
    const date = formatMillis(Date.parse(from) + i * DAY_MS).slice(0, 10);
    const { reports = 0, notReportable = 0, late = 0 } = of.find(({ day }) => day === date) ?? {};
    const count = reports - notReportable;
    const text = reports > 0 ? `${date}: ${grouped(late)} of ${grouped(count)} late` : "";
    const figure = late ? grouped(late) : "";
    return { label: `${i + 1}`, tone: "busy", count, late, figure, text };
  });
  const most = Math.max(...bars.map(({ count }) => count));
  return (
    <div class="chart daily">
      <Bars of={bars} />
      <p>What was late is in red. The tallest bar is {counted(most, "report")}.</p>
    </div>
  );
}

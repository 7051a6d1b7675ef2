/** @jsxImportSource hono/jsx */
import type { StatisticsRow } from "../../../src/statistics/statistics.ts";
import { TIMELINESS, type Timeliness } from "../../../src/trf/tally.ts";
import { DAY_MS } from "../../../src/values/instant.ts";
import type { Html } from "./components.tsx";
import { counted, grouped, labelOf } from "./format.ts";

const BASELINE = 150;
const TALLEST = 128;
const THINNEST = 2;

function bandOf(name: Timeliness): { label: string; tone: string } {
  if (name === "late") return { label: labelOf(name), tone: "bad" };
  if (name === "allowed") return { label: labelOf(name), tone: "plain" };
  return { label: `≤ ${parseInt(name)} s`, tone: "busy" };
}

/** Widths are percentages and there is no viewBox, so that the bars stretch and the text does not. */
export function TimelinessChart({ of }: { of: Record<Timeliness, number> }): Html {
  const most = Math.max(...Object.values(of));
  if (most === 0) return <p class="empty">No trade of this date is confirmed or late.</p>;
  const bands = TIMELINESS.map((name) => ({ ...bandOf(name), count: of[name] }));
  const across = (slots: number): string => `${(slots * 100 / bands.length).toFixed(2)}%`;
  const spoken = bands.map(({ label, count }) => `${label}: ${count}`).join(", ");
  return (
    <div class="chart">
      <svg height={BASELINE + 24} role="img" aria-label={spoken}>
        {bands.map(({ label, tone, count }, i) => {
          const height = heightOf(count, most);
          return (
            <g class={tone}>
              <rect
                x={across(i + .16)}
                y={BASELINE - height}
                width={across(.68)}
                height={height}
                rx="2"
              />
              <text
                class={count ? "count" : undefined}
                x={across(i + .5)}
                y={BASELINE - height - 6}
              >
                {grouped(count)}
              </text>
              <text x={across(i + .5)} y={BASELINE + 17}>{label}</text>
            </g>
          );
        })}
        <line x1="0" x2="100%" y1={BASELINE + .5} y2={BASELINE + .5} />
      </svg>
      {of.allowed > 0 && (
        <p class="dim">Allowed: over a minute, but within its deadline, as after a hold.</p>
      )}
    </div>
  );
}

const DAILY_PARTS = [
  { label: "Not late", tone: "busy" },
  { label: "Late", tone: "bad" },
];

/** A bar for each date from `from` until before `to`. What is late stands on the baseline. */
export function DailyChart(props: { of: StatisticsRow[]; from: string; to: string }): Html {
  const first = Date.parse(props.from);
  const days = (Date.parse(props.to) - first) / DAY_MS;
  const across = (slots: number): string => `${(slots * 100 / days).toFixed(2)}%`;
  const bars = props.of.map(({ day = "", reports, notReportable, late }) => {
    const due = reports - notReportable;
    return {
      slot: (Date.parse(day) - first) / DAY_MS,
      due,
      late,
      counts: [due - late, late],
      text: `${day}: ${grouped(late)} of ${grouped(due)} late`,
    };
  });
  const most = Math.max(1, ...bars.map(({ due }) => due));
  return (
    <div class="chart daily">
      <svg height={BASELINE + 24} role="img" aria-label={bars.map(({ text }) => text).join(", ")}>
        {bars.map(({ slot, late, counts, text }) => {
          const heights = counts.map((count) => heightOf(count, most));
          const topOf = (part: number): number =>
            heights.slice(part).reduce((y, height) => y - height, BASELINE);
          return (
            <g>
              <title>{text}</title>
              {DAILY_PARTS.map(({ tone }, i) => (
                <rect
                  class={tone}
                  x={across(slot + .16)}
                  y={topOf(i)}
                  width={across(.68)}
                  height={heights[i]}
                />
              ))}
              {late > 0 && (
                <text class="count" x={across(slot + .5)} y={topOf(0) - 5}>{grouped(late)}</text>
              )}
            </g>
          );
        })}
        {Array.from(
          { length: days },
          (_, i) => (
            <text class={i % 5 ? "minor" : undefined} x={across(i + .5)} y={BASELINE + 17}>
              {i + 1}
            </text>
          ),
        )}
        <line x1="0" x2="100%" y1={BASELINE + .5} y2={BASELINE + .5} />
      </svg>
      <p class="row">
        {DAILY_PARTS.map(({ label, tone }) => <span class={`state ${tone}`}>{label}</span>)}
        <span class="dim end">
          {`The tallest bar is ${counted(most, "report")}.`}
        </span>
      </p>
    </div>
  );
}

function heightOf(count: number, most: number): number {
  return count && Math.max(THINNEST, Math.round(count / most * TALLEST));
}

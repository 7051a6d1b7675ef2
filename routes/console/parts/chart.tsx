/** @jsxImportSource hono/jsx */
import { TIMELINESS, type Timeliness } from "../../../src/trf/tally.ts";
import type { Html } from "./components.tsx";
import { grouped, labelOf } from "./format.ts";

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
          const height = count && Math.max(THINNEST, Math.round(count / most * TALLEST));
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

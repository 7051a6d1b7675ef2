import { z } from "zod";
import type { Controls } from "../trf/controls/controls.ts";
import { isCurrency, majorOf } from "../trf/instruments.ts";
import { choice } from "../trf/keys.ts";
import { WARNING_CODES } from "../trf/controls/warnings.ts";
import { isNegative, parseDecimal } from "../values/decimal.ts";
import { object } from "./strict-object.ts";

const ABOVE_ZERO = `Must be a number above zero, such as "0.8726" or 50000000`;

const amount = z.union([z.string(), z.number()], { error: ABOVE_ZERO })
  .transform((value) => parseDecimal(String(value)) ?? "0")
  .refine((value) => value !== "0" && !isNegative(value), ABOVE_ZERO);
const warnings = z.array(choice("warning", WARNING_CODES));

export const CONTROLS = object({
  maxValueEur: amount,
  maxAgeDays: z.number().min(0),
  duplicates: z.boolean(),
  maxPendingHours: z.number().min(0).max(100_000),
  review: warnings,
  refuse: warnings,
  allow: z.array(choice("warning that can be allowed", ["implausible"] as const)),
}).partial() satisfies z.ZodType<Controls>;

export const EURO_RATES = z.record(z.string(), amount).superRefine((rates, context) => {
  for (const [currency, rate] of Object.entries(rates)) {
    const message = rateFault(currency, rate);
    if (message) context.addIssue({ code: "custom", path: [currency], message });
  }
});

function rateFault(currency: string, rate: string): string | undefined {
  if (!isCurrency(currency)) return "Must be an ISO 4217 code in capitals, such as GBP";
  const major = majorOf(currency);
  if (major) return `Give the rate of ${major}, from which that of ${currency} follows`;
  return currency === "EUR" && rate !== "1"
    ? "Rates are units for one euro, so this is 1"
    : undefined;
}

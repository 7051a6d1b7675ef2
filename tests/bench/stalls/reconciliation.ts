import type { Stall } from "../stall.ts";
import { againstTape } from "../tape.ts";

export default {
  title: "100,000 reports against a day's file of 2,000,000 rows",
  withinSeconds: 30,
  run: againstTape(1),
} satisfies Stall;

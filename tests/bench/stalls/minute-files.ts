import type { Stall } from "../stall.ts";
import { againstTape } from "../tape.ts";

export default {
  title: "100,000 reports against 2,000,000 rows in 600 files",
  withinSeconds: 30,
  run: againstTape(600),
} satisfies Stall;

import { besideListeners } from "../listeners.ts";
import type { Stall } from "../stall.ts";

export default {
  title: "2,000 long polls, for 5 s",
  run: (database, share) => besideListeners(database, "poll", 2000 * share),
} satisfies Stall;

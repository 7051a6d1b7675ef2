import { besideListeners } from "../listeners.ts";
import type { Stall } from "../stall.ts";

export default {
  title: "2,000 event streams, for 5 s",
  run: (database, share) => besideListeners(database, "stream", 2000 * share),
} satisfies Stall;

import type { Stall } from "../stall.ts";
import { besideUploads } from "../uploads.ts";

export default {
  title: "30 uploads of 64 MiB at once, twice",
  run: (database, share) => besideUploads(database, 30 * share, false),
} satisfies Stall;

import type { Stall } from "../stall.ts";
import { besideUploads } from "../uploads.ts";

export default {
  title: "30 uploads of 64 MiB that stall, twice",
  run: (database, share) => besideUploads(database, 30 * share, true),
} satisfies Stall;

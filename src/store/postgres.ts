import { Refusal } from "../values/refusal.ts";
import type { Database } from "./database.ts";

export function openPostgres(_url: string): Promise<Database> {
  throw new Refusal("unsupported", "no-postgres", "This version stores in SQLite only.");
}

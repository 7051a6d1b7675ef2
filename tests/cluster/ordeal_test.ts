import { hasPostgres } from "../support/postgres.ts";
import { type Fault, FAULTS, ordeal } from "./ordeal.ts";

Deno.test({
  name: "a cluster under load loses no report, sends none twice and skips no event, in any fault",
  ignore: !hasPostgres,
  fn: async () => void await ordeal(Object.keys(FAULTS) as Fault[], 1),
});

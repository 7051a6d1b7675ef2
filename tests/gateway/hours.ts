// Prints the host's time zone, then when we log on and out on either side of London's clock changes.
import { tradingDay } from "../support/day.ts";
import { LONDON } from "./support.ts";

const STEP_MS = 15 * 60_000;

console.log(Intl.DateTimeFormat().resolvedOptions().timeZone);
for (const friday of ["2027-03-26", "2027-10-29"]) {
  await using day = await tradingDay({ at: `${friday}T00:00:00Z`, session: { schedule: LONDON } });
  for (let openings = 1; openings <= 2; openings++) {
    while (day.connections.length < openings) await day.pass(STEP_MS);
    const logon = await day.logOn("34=1");
    while (!day.connections.at(-1)!.unread) await day.pass(STEP_MS);
    const logout = await day.weSend("35=5");
    await day.venueSends("35=5");
    console.log([logon, logout].map((message) => message.get(52)!.split(".")[0]).join(" to "));
  }
}

// QuickFIX C++ as the order system that sends a drop copy.
import assert from "node:assert/strict";
import { assertHas } from "../desk/support.ts";
import { dropCopyAt, fill, fixTime, watching } from "../feeds/support.ts";
import { override } from "../fix/wire.ts";
import { longDay } from "../gateway/support.ts";
import { eventually } from "../support/api.ts";
import { freePort } from "../support/postgres.ts";
import { runningService } from "../support/service.ts";
import { hasQuickFix, runQuickFix } from "./quickfix/build.ts";

const KINDS = {
  "4.2": { fill: "20=0|150=2", correction: "20=2|150=2", bust: "20=1|150=2" },
  "4.4": { fill: "150=F", correction: "150=G", bust: "150=H" },
};

async function twoDays(fixVersion: "4.2" | "4.4", role: "dials" | "listens") {
  const port = freePort();
  const args = role === "dials" ? [`${port}`] : [];
  const start = () => runQuickFix("order-system.cpp", `FIX.${fixVersion}`, ...args);
  await using stack = new AsyncDisposableStack();
  const listening = role === "listens" ? stack.use(await start()) : undefined;
  const link = listening && {
    listen: undefined,
    endpoints: [`127.0.0.1:${await eventually(() => listening.printed("port")[0])}`],
  };
  const feeds = [dropCopyAt(port, { fixVersion, schedule: longDay(), ...link })];
  const service = stack.use(await runningService({ feeds }));
  const day = watching(service, "oms");
  const oms = listening ?? stack.use(await start());

  const message = (kind: keyof typeof KINDS["4.2"], daysAgo: number, tags: string) => {
    const time = fixTime(Date.now() - daysAgo * 86_400_000);
    return override(fill(`${KINDS[fixVersion][kind]}|60=${time}`), tags);
  };
  const send = (...messages: string[]) => oms.tell(...messages.map((one) => `send ${one}`));
  async function taken(count: number, tape: string[]) {
    await eventually(async () => (await day.feed()).taken >= count);
    assert.deepEqual(await day.tape(), tape);
  }
  async function whileOff(...commands: string[]) {
    const [logons, logouts] = [oms.printed("logon").length, oms.printed("logout").length];
    oms.tell("off");
    await eventually(() => oms.printed("logout").length > logouts);
    oms.tell(...commands, "on");
    await eventually(() => oms.printed("logon").length > logons);
  }

  await eventually(() => oms.printed("logon").length > 0);
  const yesterday = [
    message("fill", 1, "17=1|37=A|32=1"),
    message("fill", 1, "17=2|37=B|32=2"),
    message("fill", 1, "17=3|37=V|30=XLON"),
    message("correction", 1, "17=4|19=1|37=A|32=1|31=190"),
    message("correction", 1, "17=5|19=4|37=A|32=1|31=191"),
    message("correction", 1, "17=6|19=1|37=A|32=10|31=191"),
  ];
  send(...yesterday.slice(0, 3));
  await taken(2, ["1@189.64", "2@189.64"]);
  send(yesterday[3]);
  await taken(3, ["1@190", "2@189.64"]);
  // QuickFIX queues these, and resends them when it is asked for the gap.
  await whileOff(...yesterday.slice(4).map((one) => `send ${one}`));
  await taken(5, ["10@191", "2@189.64"]);

  // Overnight its numbers and its ExecIDs start anew, and it does not say so.
  const today = [message("bust", 0, "17=1|19=2|37=B"), message("fill", 0, "17=2|37=C|32=3")];
  await whileOff("reset", ...today.map((one) => `send ${one}`));
  await taken(7, ["10@191", "3@189.64"]);

  // It says so, if it is the one that dials, and replays everything under new numbers.
  await whileOff(role === "dials" ? "announce" : "reset");
  const last = message("fill", 0, "17=3|37=D|32=4");
  send(...yesterday, ...today, ...today.map((one) => `${one}|97=Y`), last);
  await taken(8, ["10@191", "3@189.64", "4@189.64"]);
  assert.equal(service.venue.trades().length, 4);
  assertHas(await day.feed(), { state: "active", taken: 8, skipped: 1, refused: 0 });
  assert.deepEqual(oms.printed("rejected"), []);
}

// QuickFIX looks at its session once a second, so the four wait side by side.
Deno.test("with QuickFIX as the order system, each trade is published once, with its last terms", {
  ignore: !hasQuickFix,
}, async (t) => {
  const cases = (["4.2", "4.4"] as const).flatMap((version) =>
    (["dials", "listens"] as const).map((role) => ({
      name: `FIX ${version}, and it ${role}`,
      outcome: twoDays(version, role).then(() => undefined, (error) => error),
    }))
  );
  for (const { name, outcome } of cases) {
    await t.step(name, async () => assert.ifError(await outcome));
  }
});

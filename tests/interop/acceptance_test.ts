// QuickFIX's acceptance scripts, against our engine as an acceptor. They are not ours to commit, so
// these tests are skipped where the scripts are absent.
import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { Venue } from "../../src/simulator/venue.ts";
import { ManualClock } from "../host/support.ts";
import { echoAcceptor } from "./acceptance_echo.ts";
import { type Allowance, play } from "./acceptance_player.ts";

const SCRIPTS = new URL("../../../shared/reference/fix-sessions/quickfix-defs/", import.meta.url);

const DICTIONARY = "It needs a dictionary of tags, values or message types";
const POSS_RESEND = "Cboe does not support PossResend (§3.1)";
const ROUTING = "Cboe has no routing through third parties (§3.1)";

const NOT_APPLICABLE: Record<string, string> = {
  "14a_BadField": DICTIONARY,
  "14c_TagNotDefinedForMsgType": DICTIONARY,
  "14e_IncorrectEnumValue": DICTIONARY,
  "14f_IncorrectDataFormat": DICTIONARY,
  "14g_HeaderBodyTrailerFieldsOutOfOrder": DICTIONARY,
  "14h_RepeatedTag": DICTIONARY,
  "14i_RepeatingGroupCountNotEqual": DICTIONARY,
  "2r_UnregisteredMsgType": DICTIONARY,
  "19a_PossResendMessageThatHAsAlreadyBeenSent": POSS_RESEND,
  "19b_PossResendMessageThatHasNotBeenSent": POSS_RESEND,
  "ReverseRoute": ROUTING,
  "ReverseRouteWithEmptyRoutingTags": ROUTING,
  "8_OnlyAdminMessages": "It wants a ResendRequest served behind sequence; Cboe logs out (§2.1)",
  "SessionReset": "It resets by Logon (141); Cboe's numbers restart only overnight (§2.1)",
};

const ALLOWANCES: Record<string, Allowance> = {
  // These log out ahead of sequence. QuickFIX lets the gap go; we ask for it first (§2.1).
  "2m_BodyLengthValueNotCorrect": { beforeLogout: "ResendRequest" },
  "RejectResentMessage": { beforeLogout: "ResendRequest" },
  // QuickFIX stops its heartbeats while a TestRequest is out; §2.3 makes no such exception.
  "6_SendTestRequest": { timesOut: true },
};

/** These need an acceptor that knows of all its connections, so the simulator plays them. */
const ACROSS_CONNECTIONS = ["1b_DuplicateIdentity", "AlreadyLoggedOn"];

function addressedToCboe(script: string): string {
  const subIds = { "49=ISLD": "50=TEST", "56=ISLD": "57=TEST", "49=TW": "50=1", "56=TW": "57=1" };
  for (const [compId, subId] of Object.entries(subIds)) {
    script = script.replaceAll(compId, `${subId}\x01${compId}`);
  }
  return script.replaceAll("ISLD", "BATS");
}

for (const [version, count] of [["4.2", 58], ["4.4", 59]] as const) {
  const folder = new URL(`fix${version.replace(".", "")}/`, SCRIPTS);
  const ignore = !existsSync(folder);
  Deno.test(`QuickFIX's acceptance scripts for FIX ${version}`, { ignore }, async (t) => {
    const names = readdirSync(folder).map((file) => file.replace(/\.def$/, "")).sort();
    assert.equal(names.length, count);
    for (const name of names.filter((name) => !(name in NOT_APPLICABLE))) {
      await t.step({
        name,
        fn() {
          const script = readFileSync(new URL(`${name}.def`, folder), "utf8");
          const clock = new ManualClock("2026-12-23T09:30:00Z");
          if (!ACROSS_CONNECTIONS.includes(name)) {
            return play(script, { clock, accept: echoAcceptor(version, clock) }, ALLOWANCES[name]);
          }
          const venue = new Venue({ database: ":memory:", clock });
          play(addressedToCboe(script), { clock, accept: (open) => venue.accept(open) });
          venue.close();
        },
      });
    }
  });
}

import assert from "node:assert/strict";
import { Client, rehearsal } from "./client.ts";

const BOTH = "132=189.5|134=1000|133=189.7|135=2000";
const ZEROS = "132=0|134=0|133=0|135=0";
const ISIN = "22=4|48=GB00BH4HKS39";

Deno.test("§4.3: a side that is left out stands, and zeros take one or both away", async () => {
  await using day = await rehearsal();
  const { firm, venue } = day;
  firm.send(`35=S|117=Q1|55=VODl|${BOTH}`);
  await firm.hears(`35=AI|117=Q1|55=VODl|297=0|${BOTH}`);
  firm.send(`35=S|117=Q2|${ISIN}|15=GBP|132=1.896|134=500`);
  await firm.hears(`35=AI|117=Q2|55=-|${ISIN}|15=GBP|297=0|132=1.896|134=500|133=1.897|135=2000`);
  firm.send("35=S|117=Q3|55=VODl|133=0|135=0");
  await firm.hears("35=AI|297=0|132=189.6|134=500|133=0|135=0");
  assert.deepEqual(venue.quotes(), [{
    session: "ABCD/0014/TEST",
    instrument: "VODl",
    quoteId: "Q3",
    bidPrice: "189.6",
    bidSize: "500",
    offerPrice: "0",
    offerSize: "0",
  }]);
  firm.send(`35=S|117=Q4|55=VODl|${ZEROS}`);
  await firm.hears(`35=AI|117=Q4|297=1|${ZEROS}`);
  assert.deepEqual(venue.quotes(), []);
});

Deno.test("a quote or cancel that is refused leaves the book as it was", async () => {
  await using day = await rehearsal();
  const { firm, venue } = day;
  firm.send(`35=S|117=LIVE|55=VODl|${BOTH}`);
  await firm.hears("35=AI|297=0");
  const book = venue.quotes();
  const cases = [
    ["35=S|117=Q|55=VODl|132=0", "A"],
    ["35=S|117=Q|55=VODl|135=5", "A"],
    ["35=S|117=Q|55=VODl|132=0|134=5", "A"],
    [`35=S|117=Q|55=NONEl|${BOTH}`, "Y"],
    [`35=S|117=Q|55=HALTl|${BOTH}`, "H"],
    [`35=S|117=LIVE|55=BPl|${BOTH}`, "D"],
    ["35=Z|117=Q|298=4|295=1|55=VODl", "A"],
    ["35=Z|117=Q|295=0", "A"],
  ];
  for (const [message, code] of cases) {
    firm.send(message);
    await firm.hears(`35=AI|117=*|297=5|58=${code}: *`);
  }
  firm.send(`35=S|117=${"x".repeat(19)}|55=VODl|${BOTH}`);
  await firm.hears("35=3|371=117");
  venue.rejectNextQuote();
  firm.send("35=Z|117=Q|298=4|295=0");
  await firm.hears("35=AI|297=5");
  assert.deepEqual(venue.quotes(), book);
});

Deno.test("§4.4: a cancel of all is answered once for each quote of its session", async () => {
  await using day = await rehearsal();
  const { firm, venue } = day;
  using other = new Client(venue.endpoint, "49=WXYZ");
  await other.logOn();
  other.send(`35=S|117=Q|55=VODl|${BOTH}`);
  await other.hears("35=AI|297=0");
  for (const [n, name] of ["55=BPl", "55=SAPd", "22=4|48=US0378331005|15=USD"].entries()) {
    firm.send(`35=S|117=Q${n}|${name}|${BOTH}`);
    await firm.hears("35=AI|297=0");
  }
  firm.send("35=Z|117=C1|295=1|55=BP.L|22=5|48=BP.L");
  await firm.hears(`35=AI|117=C1|297=1|48=BP.L|${ZEROS}`);
  firm.send("35=Z|117=C2|298=4|295=0");
  await firm.hears("35=AI|117=C2|297=1|55=SAPd");
  await firm.hears("35=AI|117=C2|297=1|48=US0378331005|15=USD");
  firm.send("35=Z|117=C3|298=4|295=0");
  await firm.hearsNothing();
  assert.deepEqual(venue.quotes().map((quote) => quote.session), ["WXYZ/0014/TEST"]);
});

Deno.test("a quote that the venue pulls is cancelled without a QuoteID", async () => {
  await using day = await rehearsal();
  const { firm, venue } = day;
  for (const symbol of ["VODl", "BPl", "PULLl"]) {
    firm.send(`35=S|117=${symbol}|55=${symbol}|${BOTH}`);
    await firm.hears("35=AI|297=0");
  }
  await firm.hears(`35=AI|117=-|55=PULLl|297=1|${ZEROS}`);
  venue.pullQuotes("BPl");
  await firm.hears("35=AI|117=-|55=BPl|297=1");
  assert.deepEqual(venue.quotes().map((quote) => quote.instrument), ["VODl"]);
});

Deno.test("§4.4: the entry of a cancel must open with Symbol (55)", async () => {
  await using day = await rehearsal();
  const { firm } = day;
  for (const entry of [`${ISIN}|15=GBX`, `${ISIN}|15=GBX|55=VODl`]) {
    firm.send(`35=Z|117=C|295=1|${entry}`);
    await firm.hears("35=3|371=295");
  }
  firm.send(`35=Z|117=C|295=1|55=GB00BH4HKS39|${ISIN}|15=GBX`);
  await firm.hears("35=AI|117=C|297=1");
});

Deno.test("§5.3: a withdrawn side of BARCl gets status 1, with the side that stands", async () => {
  await using day = await rehearsal();
  const { firm } = day;
  firm.send(`35=S|117=Q1|55=BARCl|${BOTH}`);
  await firm.hears("35=AI|297=0");
  firm.send("35=S|117=Q2|55=BARCl|132=0|134=0");
  await firm.hears("35=AI|117=Q2|297=1|132=0|134=0|133=189.7|135=2000");
});

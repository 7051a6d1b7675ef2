/** Quotes as a systematic internaliser: `deno run -A examples/quotes.ts` */

import { Client, type QuoteView, startService } from "../mod.ts";

await using service = await startService({
  simulator: true,
  database: ":memory:",
  http: { port: 0 },
});
const trf = new Client({ url: service.url });

const symbol = "VODl", wait = 30;

function show({ status, bidSize, bidPrice, offerSize, offerPrice }: QuoteView): void {
  console.log(`${status}: ${bidSize} at ${bidPrice}, ${offerSize} at ${offerPrice}`);
}

const bid = { bidPrice: "189.5", bidSize: "1000" };
const offer = { offerPrice: "189.7", offerSize: "800" };
show(await trf.quote({ symbol, ...bid, ...offer }, { wait }));

// A side that is left out stays as it is.
show(await trf.quote({ symbol, bidPrice: "189.6", bidSize: "500" }, { wait }));

show(await trf.cancelQuote({ symbol }, { wait }));

/** Chromium, driven by Playwright. */

import { findProgram } from "./needs.ts";

/** The headless shell has no browser window to draw, and takes half the time. */
const CHROMIUM = findProgram(
  "chromium-headless-shell",
  "chromium",
  "chromium-browser",
  "google-chrome",
);
/** People's browsers have the back/forward cache, which Playwright and the shell each switch off. */
const OPTIONS = {
  executablePath: CHROMIUM,
  args: ["--disable-quic", "--enable-bfcache"],
  ignoreDefaultArgs: ["--disable-back-forward-cache"],
};

export const hasBrowser = CHROMIUM !== undefined;

/** The suite's browser, with only the caller's pages. A plain `deno test` starts one. */
export async function sharedBrowser() {
  const { chromium } = await import("playwright-core");
  const url = Deno.env.get("TRF_TEST_SHARED_BROWSER");
  return await (url ? chromium.connect(url) : chromium.launch(OPTIONS));
}

export async function startBrowser() {
  const { chromium } = await import("playwright-core");
  const server = await chromium.launchServer({
    ...OPTIONS,
    host: "127.0.0.1",
    handleSIGINT: false,
    handleSIGTERM: false,
  });
  return { url: server.wsEndpoint(), [Symbol.asyncDispose]: () => server.close() };
}

import { createHash } from "node:crypto";
import { href } from "../paths.ts";
import { type Arrival, param } from "../visit.ts";
import { BASE_CSS } from "./base-css.ts";
import { PAGES_CSS } from "./pages-css.ts";
import { SCRIPT_JS } from "./script-js.ts";

interface Asset {
  url: string;
  serve(arrival: Arrival): Response;
}

function asset(place: "style" | "script", type: string, text: string): Asset {
  const version = createHash("sha256").update(text).digest("hex").slice(0, 12);
  return {
    url: href(place, { v: version }),
    serve(arrival) {
      const headers = new Headers({ "content-type": `${type}; charset=utf-8` });
      // During an upgrade, an old process may be asked for the new version.
      if (param(arrival, "v") === version) {
        headers.set("cache-control", "private, max-age=31536000, immutable");
      }
      return new Response(text, { headers });
    },
  };
}

export const STYLE: Asset = asset("style", "text/css", BASE_CSS + PAGES_CSS);
export const SCRIPT: Asset = asset("script", "text/javascript", SCRIPT_JS);

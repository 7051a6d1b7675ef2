import { createHash } from "node:crypto";
import { href } from "../paths.ts";
import { type ConsoleContext, param } from "../context.ts";
import { BASE_CSS } from "./base-css.ts";
import { FORMS_JS } from "./forms-js.ts";
import { PAGES_CSS } from "./pages-css.ts";
import { SCRIPT_JS } from "./script-js.ts";
import { TABLES_CSS } from "./tables-css.ts";

const IMMUTABLE = "private, max-age=31536000, immutable";

interface Asset {
  url: string;
  serve(c: ConsoleContext): Response;
}

function asset(route: "style" | "script", type: string, text: string): Asset {
  const version = createHash("sha256").update(text).digest("hex").slice(0, 12);
  return {
    url: href(route, { v: version }),
    serve(c) {
      // During an upgrade, an old process may be asked for the new version.
      if (param(c, "v") === version) c.header("cache-control", IMMUTABLE);
      return c.body(text, 200, { "content-type": `${type}; charset=utf-8` });
    },
  };
}

export const STYLE: Asset = asset("style", "text/css", BASE_CSS + PAGES_CSS + TABLES_CSS);
export const SCRIPT: Asset = asset("script", "text/javascript", SCRIPT_JS + FORMS_JS);

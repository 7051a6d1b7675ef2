/** @jsxImportSource hono/jsx */
/** The stored mappings, and the actions that store and delete one. */

import type { Child } from "hono/jsx";
import { mustHave } from "../../../src/desk/caller.ts";
import { checkMapping } from "../../../src/intake/mapping-schema.ts";
import { type Mapping, MAPPING_NAME } from "../../../src/intake/mapping.ts";
import { sha256 } from "../../../src/store/history.ts";
import { mustBeUnchanged } from "../../../src/trf/revision.ts";
import { parseExactJson } from "../../../src/values/json.ts";
import type { Action } from "../actions/action.ts";
import { act } from "../actions/flow.ts";
import { type ConsoleContext, type Handler, orAbsent, param } from "../context.ts";
import { DetailsCard, type Html } from "../parts/components.tsx";
import { checkFields } from "../parts/fields.tsx";
import { page } from "../parts/layout.tsx";
import { Changes, differences } from "../parts/trade.tsx";
import { CONSOLE_ROUTES, href, mayAccess } from "../paths.ts";

const USERS = "Files and feeds that name it";

export async function mappings(c: ConsoleContext): Promise<Response> {
  const { desk, caller } = c.var;
  const stored = await desk.mappings.list(caller);
  const actionsOn = (name: string): Html[] => [
    <a href={href("editMapping", { name })}>Edit</a>,
    <a href={href("deleteMapping", { name })}>Delete</a>,
  ];
  const cards = stored.map(({ name, ...mapping }) => (
    <Rules title={name} of={mapping} aside={mayAccess(caller, "editMapping") && actionsOn(name)} />
  ));
  const none = (
    <p class="card empty">No mapping is stored for this key. Upload a file to make one.</p>
  );
  return await page(c, { title: "Mappings", width: "narrow" }, cards.length > 0 ? cards : none);
}

function Rules({ title, of, aside }: { title: string; of: Mapping; aside?: Child }): Html {
  return <DetailsCard title={title} aside={aside} of={Object.entries(rulesOf(of))} />;
}

function rulesOf({ columns, ...rest }: Partial<Mapping> = {}): Record<string, string> {
  return Object.fromEntries(
    Object.entries({ ...columns, ...rest })
      .map(([key, rule]) => [key, typeof rule === "string" ? rule : JSON.stringify(rule)]),
  );
}

/** The review and the commit of a form that has the field `name`. */
export function storing(
  c: ConsoleContext,
  mappingOf: () => Mapping,
): Pick<Action, "review" | "commit"> {
  const { desk: { mappings }, caller } = c.var;
  async function read(values: URLSearchParams): Promise<[string, Mapping | undefined, string]> {
    for (const scope of CONSOLE_ROUTES.editMapping.scopes ?? []) mustHave(caller, scope);
    const { name = "" } = checkFields({ name: MAPPING_NAME }, values, "name");
    const stored = await orAbsent(mappings.get(name, caller));
    return [name, stored, revisionOf(stored)];
  }
  return {
    async review(values) {
      const [name, stored, revision] = await read(values);
      const changes = differences(rulesOf(stored), rulesOf(mappingOf()));
      return {
        title: `Save the mapping ${name}`,
        revision,
        effect: `${USERS} are read by it from now on. No trade is sent.`,
        button: stored ? "Replace the stored mapping" : "Save the mapping",
        isDestructive: stored !== undefined,
        isLocal: true,
        details: (
          <div class="card pad">
            {changes.length > 0 ? <Changes of={changes} /> : "It is the same."}
          </div>
        ),
      };
    },
    async commit(values, { revision }) {
      const [name, , current] = await read(values);
      // A second click finds its own work.
      if (current !== revisionOf(mappingOf())) {
        mustBeUnchanged(revision, current);
        await mappings.put(name, mappingOf(), caller);
      }
      values.set("mapping", name);
      return {
        title: `The mapping ${name} is saved`,
        details: <Rules title="As it is stored" of={await mappings.get(name, caller)} />,
      };
    },
  };
}

function revisionOf(mapping?: Mapping): string {
  return sha256(JSON.stringify(mapping ?? null));
}

export const editMapping: Handler = act(async (c, values) => {
  const name = param(c, "name");
  const stored = await c.var.desk.mappings.get(name, c.var.caller);
  return {
    title: `Edit the mapping ${name}`,
    back: href("mappings"),
    initial: new URLSearchParams({ name, rules: JSON.stringify(stored, null, 2) }),
    fields: {
      "Under another name, it is stored as a copy": {
        name: { isRequired: true },
        rules: { label: "Rules, as JSON", type: "lines", isWide: true },
      },
    },
    ...storing(c, () => checkMapping(parseExactJson(values.get("rules") ?? ""))),
  };
});

export const deleteMapping: Handler = act((c) => {
  const name = param(c, "name");
  return {
    title: `Delete the mapping ${name}`,
    back: href("mappings"),
    review: async () => ({
      effect: `${USERS} are refused until one is stored under that name again.`,
      button: "Delete",
      isDestructive: true,
      isLocal: true,
      details: <Rules title={name} of={await c.var.desk.mappings.get(name, c.var.caller)} />,
    }),
    commit: async (_, { caller }) => void await orAbsent(c.var.desk.mappings.delete(name, caller)),
  };
});

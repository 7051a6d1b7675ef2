import { isPostgres } from "../service/config.ts";
import { loadSettings } from "../service/environment.ts";
import { backUp } from "../store/backup.ts";
import { Refusal } from "../values/refusal.ts";
import { type Command, CONFIG_OPTION, optionText } from "./command.ts";

export const command: Command = {
  summary: "Copy a SQLite store, running or not",
  operands: ["FILE"],
  options: CONFIG_OPTION,
  example: "trf backup trf-2026-12-23.db --config trf.json",

  async run(call) {
    const { database } = loadSettings(optionText(call, "config"));
    const [target] = call.operands;
    if (isPostgres(database)) {
      const message =
        "Back PostgreSQL up with its own tools, and run trf restored after a restore.";
      throw new Refusal("unsupported", "not-sqlite", message);
    }
    await backUp(database, target);
    console.log(
      `Copied ${database} to ${target}. If it is ever started, its unsettled requests become in-doubt.`,
    );
    return 0;
  },
};

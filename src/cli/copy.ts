import { copyStore } from "../copy/copy.ts";
import { isPostgres } from "../service/config.ts";
import { openDatabase } from "../service/core.ts";
import { grouped } from "../values/decimal.ts";
import { type Command, UsageError } from "./command.ts";
import { interrupted, openExisting } from "./store.ts";
import { printErr, printOut } from "./terminal.ts";

export const command: Command = {
  summary: "Move a stopped store into an empty one, on SQLite or PostgreSQL",
  operands: ["FROM", "TO"],
  options: {},
  example: "trf copy data/trf.db postgres://trf@localhost/trf",

  async run({ operands }) {
    if (/^:memory:$|:\/\//.test(operands[1]) && !isPostgres(operands[1])) {
      throw new UsageError("TO is the path of a file, or a URL that starts with postgres://.");
    }
    if (operands[0] === operands[1]) throw new UsageError("FROM and TO are the same store.");
    await using stack = new AsyncDisposableStack();
    const from = stack.adopt(await openExisting(operands[0]), (opened) => opened.close());
    const to = stack.adopt(await openDatabase(operands[1]), (opened) => opened.close());
    await copyStore(from, to, (table, rows) => printErr([`${table}: ${grouped(rows)} rows`]))
      .catch(interrupted);
    printOut([
      "The store is copied, and the old one is out of use. Configure the new one as database.",
    ]);
    return 0;
  },
};

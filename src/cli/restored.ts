import { systemClock } from "../host/clock.ts";
import { loadSettings } from "../service/environment.ts";
import { Setting } from "../store/unit-of-work.ts";
import { Store } from "../store/store.ts";
import { type Command, CONFIG_OPTION, optionText } from "./command.ts";
import { openExisting } from "./store.ts";

export const command: Command = {
  summary: "Mark a store that was brought back from a copy, before it is started",
  operands: [],
  options: CONFIG_OPTION,
  example: "trf restored --config trf.json",

  async run(call) {
    const { database } = loadSettings(optionText(call, "config"));
    const store = new Store(await openExisting(database), systemClock, () => {});
    try {
      await store.run(function* (tx) {
        yield* tx.settings.load([Setting.Restored]);
        tx.settings.save(Setting.Restored, "true");
      });
    } finally {
      await store.close();
    }
    console.log(
      "The store is marked. At its next start, all that it may have sent becomes in-doubt.",
    );
    return 0;
  },
};

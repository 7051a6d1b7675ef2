// `trf serve` for which a file size limit fails the write, as a full disk does, and does not kill.
import { command } from "../../src/cli/serve.ts";

Deno.addSignalListener("SIGXFSZ", () => {});
Deno.exit(await command.run({ operands: [], options: {} }));

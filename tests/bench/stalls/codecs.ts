import { callWith } from "../inputs.ts";
import { bench } from "../load.ts";
import { type Stall, watch } from "../stall.ts";

export default {
  title: "The codecs, with 1 MiB of the smallest frames, of bad hex and of bad messages",
  async run(database, share) {
    await using setup = await bench(database);
    const url = `${setup.service.url}/v1/codecs/memx-tcp`;
    const filled = (text: string) => text.repeat(1_000_000 * share / text.length);
    const calls = [
      callWith(`${url}/decode?explain=true`, 200, {
        type: "application/octet-stream",
        body: filled("\0\0\0"),
      }),
      callWith(`${url}/decode`, 200, { body: `{"hex":"${filled("000000\\n")}"}` }),
      callWith(`${url}/decode`, 422, { body: `{"hex":"${filled("z\\n")}"}` }),
      callWith(`${url}/encode`, 422, { body: `[${filled("1,")}1]` }),
    ];
    return await watch(setup, async () => {
      for (const call of calls) await call();
    });
  },
} satisfies Stall;

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { whenWritten } from "../../src/cli/chunks.ts";

const HOUR_MS = 3_600_000;

function fileWith(content) {
  const path = Deno.makeTempFileSync();
  Deno.writeFileSync(path, Buffer.from(content));
  const append = (text) => Deno.writeTextFileSync(path, text, { append: true });
  return { path, append, [Symbol.dispose]: () => Deno.removeSync(path) };
}

const textOf = async (content) => Buffer.concat(await Array.fromAsync(content())).toString();

Deno.test("a file that stops inside a line is read once it has been left alone", async () => {
  using file = fileWith("quantity\n55");
  // By a clock that is ahead, as a file server's may be.
  Deno.utimeSync(file.path, new Date(), new Date(Date.now() + HOUR_MS));
  const waiting = whenWritten(file.path, 20);
  await Promise.resolve();
  file.append("00\n");
  assert.equal(await textOf(await waiting), "quantity\n5500\n");
});

Deno.test("a file that has a last line end, or is old, is not waited for", async () => {
  for (const content of ["id\n", "id\r", Buffer.from("id\r\n", "utf16le")]) {
    using file = fileWith(content);
    assert.equal(await textOf(await whenWritten(file.path, HOUR_MS)), String(content));
  }
  using old = fileWith("id");
  Deno.utimeSync(old.path, 0, 0);
  assert.equal(await textOf(await whenWritten(old.path, HOUR_MS)), "id");
});

Deno.test("a file that changes while it is read is refused", async () => {
  using file = fileWith("quantity\n1200\n");
  const chunks = (await whenWritten(file.path))();
  await chunks.next();
  file.append("55");
  await assert.rejects(Array.fromAsync(chunks), /still being written/);
});

Deno.test("a file that goes on changing is refused", async () => {
  using file = fileWith("5");
  Deno.utimeSync(file.path, new Date(), new Date(Date.now() + HOUR_MS));
  const writer = setInterval(() => file.append("5"), 1);
  await assert.rejects(whenWritten(file.path, 30), /still being written/).finally(() =>
    clearInterval(writer)
  );
});

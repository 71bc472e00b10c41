// Creates and destroys instances beside a given number of running ones, each with a connection open.
import { startEmulator } from "realmsim";

const [population, rounds] = process.argv.slice(2).map(Number);
const emulator = await startEmulator(
  {
    root: {
      children: [{ name: "server", url: "#meta/server.cm" }],
      collections: [{ name: "all", durability: "transient" }],
      offer: [{ protocol: "demo.Echo", from: "#server", to: "#all" }],
    },
    server: {
      program: { runner: "elf", binary: "server" },
      capabilities: [{ protocol: "demo.Echo" }],
      expose: [{ protocol: "demo.Echo", from: "self" }],
    },
    member: { program: { runner: "elf", binary: "member" }, use: [{ protocol: "demo.Echo" }] },
  },
  {
    programs: {
      server: ({ serve }) => serve("demo.Echo", { Hang: () => new Promise(() => {}) }),
      member: ({ connect, stopped }) => (void connect("demo.Echo").Hang(), stopped),
    },
  },
);
const create = (name) => emulator.create(`all:${name}`, "#meta/member.cm", { startup: "eager" });
for (let number = 0; number < population; number++) await create(`n${number}`);

async function heapAfter(count) {
  for (let done = 0; done < count; done++) {
    await create(`extra${done}`);
    await emulator.destroy(`all:extra${done}`);
  }
  const ended = performance.now();
  await new Promise((resolve) => setTimeout(resolve, 10));
  globalThis.gc();
  return { ended, mb: process.memoryUsage().heapUsed / 2 ** 20 };
}

// The warm-up also fills the bounded log of events.
const before = await heapAfter(10_000);
const started = performance.now();
const after = await heapAfter(rounds);
await emulator.dispose();
console.log(JSON.stringify({ ms: (after.ended - started) / rounds, growth: after.mb - before.mb }));

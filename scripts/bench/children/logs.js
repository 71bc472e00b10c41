// Writes a million log records to the archivist.
import { setImmediate } from "node:timers/promises";
import { startEmulator } from "realmsim";

const heap = () => (globalThis.gc(), process.memoryUsage().heapUsed / 2 ** 20);
const before = heap();
async function chatter({ log }) {
  for (let number = 0; number < 1_000_000; number++) {
    log.info(`record ${number}`, { number });
    if (number % 1000 === 0) await setImmediate();
  }
}
const emulator = await startEmulator(
  { root: { include: ["syslog/client.shard.cml"], program: { runner: "elf", binary: "chatter" } } },
  { programs: { chatter } },
);
await emulator.waitFor([{ type: "stopped", moniker: "." }], { timeoutMs: 600_000 });
const kept = (await emulator.logs()).length;
console.log(JSON.stringify({ kept, growth: heap() - before }));
await emulator.dispose();

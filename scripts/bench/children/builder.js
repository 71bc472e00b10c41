// Builds a realm of three components, makes one call and disposes of it, many times over.
import { RealmBuilder } from "realmsim/testkit";

async function round() {
  const realm = await new RealmBuilder()
    .addChild("server", ({ serve }) => serve("demo.Echo", { Echo: (text) => text }))
    .addChild("relay", ({ serve, connect }) =>
      serve("demo.Relay", { Ask: (text) => connect("demo.Echo").Echo(text) }),
    )
    .addRoute({ capabilities: ["demo.Echo"], from: "server", to: "relay" })
    .addRoute({ capabilities: ["demo.Relay"], from: "relay", to: "parent" })
    .build();
  await realm.connect("demo.Relay").Ask("hi");
  await realm.dispose();
}

async function heapAfter(rounds) {
  for (let done = 0; done < rounds; done++) await round();
  await new Promise((resolve) => setTimeout(resolve, 10));
  globalThis.gc();
  return process.memoryUsage().heapUsed / 2 ** 20;
}

const before = await heapAfter(1000);
const started = performance.now();
const after = await heapAfter(10_000);
console.log(JSON.stringify({ ms: (performance.now() - started) / 10_000, growth: after - before }));

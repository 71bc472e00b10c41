import { Inspector } from "realmsim";
import { contains, TestLoop } from "realmsim/testkit";
import "realmsim/vitest";
import { expect, test } from "vitest";

test("integers are exact at 64 bits, and wrap", async () => {
  const inspector = new Inspector();
  inspector.root.createUint("most", 2n ** 64n - 2n).add(1);
  inspector.root.createUint("below", 0).subtract(1);
  inspector.root.createInt("over", 2n ** 63n - 1n).add(1);
  expect(await inspector.read()).toHaveDataTree({
    most: 2n ** 64n - 1n,
    below: 2n ** 64n - 1n,
    over: -(2n ** 63n),
  });
});

test("what is created goes with its handle, and what is recorded with its node", async () => {
  const inspector = new Inspector();
  const door = inspector.root.createChild("door");
  const shut = door.createBool("shut", true);
  door.record("hinges", { count: 2, oil: ["new"] });
  shut.dispose();
  expect(await inspector.read()).toHaveDataTree({ door: { hinges: { count: 2, oil: ["new"] } } });
  door.dispose();
  door.createInt("late", 1);
  expect(await inspector.read()).toHaveDataTree({});
});

test("arrays change in place, ignore an index out of range, and leave earlier readings alone", async () => {
  const inspector = new Inspector();
  const heats = inspector.root.createArray("heats", "double", [0.5, 1]);
  const names = inspector.root.createStringArray("names", ["a", "b"]);
  const before = await inspector.read();
  heats.add(1, 0.25);
  heats.set(2, 9);
  names.set(0, "c");
  names.set(5, "d");
  expect(before).toHaveDataTree({ heats: [0.5, 1], names: ["a", "b"] });
  expect(await inspector.read()).toHaveDataTree({ heats: [0.5, 1.25], names: ["c", "b"] });
});

test("a histogram's lower bounds are inclusive", async () => {
  const inspector = new Inspector();
  const linear = inspector.root.createHistogram("linear", { floor: 10, step: 10, buckets: 2 });
  const growing = inspector.root.createHistogram("growing", {
    floor: 1,
    initialStep: 1,
    stepMultiplier: 4,
    buckets: 3,
  });
  for (const value of [9, 10, 19, 20, 30]) linear.insert(value);
  for (const value of [0, 1, 2, 4, 5, 16, 17]) growing.insert(value);
  expect(await inspector.read()).toHaveDataTree({
    linear: { counts: [1, 2, 1, 1] },
    growing: { counts: [1, 1, 2, 2, 1] },
  });
});

test("a lazy child has a node of its own, and lazy values do not", async () => {
  const inspector = new Inspector();
  let reads = 0;
  inspector.root.createLazyChild("stats", (node) => node.record("reads", ++reads));
  const values = inspector.root.createLazyValues("unseen", async (node) =>
    node.record("here", true),
  );
  expect(await inspector.read()).toHaveDataTree({ stats: { reads: 1 }, here: true });
  values.dispose();
  expect(await inspector.read()).toHaveDataTree({ stats: { reads: 2 } });
});

test("a lazy callback that throws, hangs or recurses costs only its own node", async () => {
  const loop = new TestLoop();
  const inspector = new Inspector({ clock: loop });
  inspector.root.record("sound", 1);
  inspector.root.createLazyChild("thrower", () => {
    throw new Error("no luck");
  });
  inspector.root.createLazyChild("sleeper", () => new Promise(() => {}));
  const again = (node) => void node.createLazyValues("again", again);
  inspector.root.createLazyValues("again", again);
  const reading = inspector.read();
  await loop.runFor(2000);
  expect(await reading).toHaveDataTree({ sound: 1 });
  expect((await reading).errors).toEqual([
    "the lazy node root/thrower is missing: no luck",
    expect.stringContaining("nested too deep"),
    "the lazy node root/sleeper is missing: it did not settle within 2000 ms",
  ]);
});

test("a full tree takes no more, says so, and has room again once something goes", async () => {
  const inspector = new Inspector({ size: 4096 });
  const large = inspector.root.createString("large", "x".repeat(4000));
  inspector.root.createString("refused", "y".repeat(100));
  large.dispose();
  inspector.root.createString("taken", "z".repeat(100));
  const reading = await inspector.read();
  expect(reading).toHaveDataTree({ taken: /^z+$/ });
  expect(reading.errors).toEqual([expect.stringContaining("full at 4096 bytes")]);
});

test("health has a message only while it is unhealthy", async () => {
  const inspector = new Inspector();
  const health = (fields) => ({
    "fuchsia.inspect.Health": { start_timestamp_nanos: expect.any(Number), ...fields },
  });
  inspector.health.setUnhealthy("no fuel");
  expect(await inspector.read()).toHaveDataTree(
    health({ status: "UNHEALTHY", message: "no fuel" }),
  );
  inspector.health.setOk();
  expect(await inspector.read()).toHaveDataTree(health({ status: "OK" }));
});

test("an attached object is followed, with skip, rename, forward and flatten", async () => {
  const inspector = new Inspector();
  const kiln = {
    heat: 900,
    secret: "s",
    timer: { inner: 5 },
    load: { pots: new Set(["jug"]) },
    cones: new Map([[6, true]]),
  };
  kiln.self = kiln;
  inspector.attach("kiln", kiln, {
    fields: {
      heat: { rename: "degrees" },
      secret: "skip",
      timer: { forward: "inner" },
      load: { flatten: true },
    },
  });
  kiln.heat = 990;
  expect(await inspector.read()).toHaveDataTree({
    kiln: { degrees: 990, timer: 5, pots: ["jug"], cones: { 6: true }, self: "(cycle)" },
  });
});

test("the matcher names each difference by its path, and contains is not inherited", async () => {
  const inspector = new Inspector();
  inspector.root.record("door", { shut: true, width: 3 });
  inspector.root.record("extra", 1);
  const reading = await inspector.read();
  expect(reading).toHaveDataTree(contains({ door: contains({ shut: true }) }));
  expect(() => expect(reading).toHaveDataTree(contains({ door: { shut: false }, lid: 1 }))).toThrow(
    "  root.door.shut is true, not false\n  root.door.width is not expected\n  root.lid is missing",
  );
});

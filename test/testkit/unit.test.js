import { defineProtocol } from "realmsim";
import {
  ContextProvider,
  DriverMisuseError,
  DriverNode,
  DriverTest,
  NodeController,
  testBase,
  TestLoop,
  TestNode,
} from "realmsim/testkit";
import { describe, expect, test } from "vitest";

const Clock = defineProtocol("demo.Clock");

describe("a context provider", () => {
  const greeter = ({ serve, connect, args, log, namespace }) =>
    serve("demo.Greeter", {
      async Greet() {
        log.info("asked");
        return `${await namespace.readText("/config/word")} ${args[0]} at ${await connect(Clock).Now()}`;
      },
    });

  test("injects what a program uses, and reaches what it publishes", async () => {
    const provider = new ContextProvider({ args: ["you"] })
      .inject(Clock, { Now: () => "noon" })
      .injectDirectory("/config", { word: "hello" });
    greeter(provider.context);
    const client = provider.connect("demo.Greeter");
    expect([await client.Greet(), provider.logs.map(({ message }) => message)]).toEqual([
      "hello you at noon",
      ["asked"],
    ]);
    expect(() => provider.inject(Clock, {})).toThrow("ALREADY_EXISTS");
    provider.dispose();
    expect(await client.closed).toMatchObject({ status: "PEER_CLOSED" });
  });

  test("says what was neither injected nor published", async () => {
    const provider = new ContextProvider();
    await expect(provider.context.connect(Clock).Now()).rejects.toThrow(
      "nothing has been injected at /svc/demo.Clock",
    );
    await expect(provider.connect(Clock).Now()).rejects.toThrow(
      "published nothing at /svc/demo.Clock",
    );
  });
});

test("a test base reports the methods that it lacks", async () => {
  const missing = [];
  const strict = Clock.client(Clock.host(testBase(Clock, { Now: () => 1 })));
  expect(await strict.Now()).toBe(1);
  await expect(strict.Set(2)).rejects.toThrow("demo.Clock.Set is not implemented");
  const lax = Clock.client(
    Clock.host(testBase(Clock, { Now: () => 1 }, (method) => missing.push(method))),
  );
  expect([await Promise.race([lax.Set(2), lax.Now()]), missing]).toEqual([1, ["Set"]]);
});

describe("a test loop", () => {
  test("runs only what is due, in order, with all that follows from it", async () => {
    const loop = new TestLoop();
    const { context } = new ContextProvider({ clock: loop });
    const woke = [];
    for (const delay of [30, 10])
      context
        .sleep(delay)
        .then(() => context.sleep(5))
        .then(() => woke.push(loop.now()));
    expect([await loop.runUntilIdle(), await loop.runFor(20), [...woke], loop.now()]).toEqual([
      false,
      true,
      [15],
      20,
    ]);
    await loop.runFor(1000);
    expect(woke).toEqual([15, 35]);
  });

  test("is idle only once a long conversation has ended", async () => {
    const clock = Clock.client(Clock.host({ Now() {} }));
    let calls = 0;
    void (async () => {
      for (; calls < 5000; calls++) await clock.Now();
    })();
    await new TestLoop().runUntilIdle();
    expect(calls).toBe(5000);
  });

  test("does not wait for what can never happen", async () => {
    await expect(new TestLoop().runToCompletion(new Promise(() => {}))).rejects.toThrow(
      "no timer left",
    );
  });
});

describe("drivers", () => {
  const BUS = { service: "demo.BusService", member: "bus" };
  class Sensor {
    steps = [];
    async start({ connect, serve, node, sleep }) {
      this.bus = connect("demo.Bus", "/svc/demo.BusService/default/bus");
      this.sleep = sleep;
      await sleep(100);
      const reading = await this.bus.Read();
      serve("demo.Sensor", { Get: () => reading });
      await node.AddChild({
        name: "sensor",
        devfs: (channel) => Clock.serve(channel, { Now: () => reading }),
      });
    }
    async stop() {
      await this.sleep(5000);
      this.steps.push(`stop ${await this.bus.Read()}`);
    }
    destroy() {
      this.steps.push("destroy");
    }
  }
  const withBus = () => {
    const driverTest = new DriverTest(() => new Sensor());
    driverTest.environment.serve("demo.Bus", { Read: () => 7 }, BUS);
    return driverTest;
  };

  test("a driver starts, serves, adds its child, stops while its channels work, and is destroyed", async () => {
    const driverTest = withBus();
    await driverTest.startDriver();
    const { driver, node } = driverTest;
    expect([
      await driverTest.connect("demo.Sensor").Get(),
      await node.children.get("sensor").connectToDevice(Clock).Now(),
    ]).toEqual([7, 7]);
    await driverTest.stopDriver();
    driverTest.destroyDriver();
    expect([driver.steps, driverTest.runtime.now(), node.children.size]).toEqual([
      ["stop 7", "destroy"],
      5100,
      0,
    ]);
    await driverTest.startDriver();
  });

  test("after a failed start, stopping calls no hook", async () => {
    const driverTest = new DriverTest(() => new Sensor());
    await expect(driverTest.startDriver()).rejects.toMatchObject({ status: "NOT_FOUND" });
    await driverTest.stopDriver();
    expect(driverTest.driver.steps).toEqual([]);
  });

  test.each([
    [["stopDriver"]],
    [["startDriver", "startDriver"]],
    [["startDriver", "stopDriver", "stopDriver"]],
    [["startDriver", "stopDriver", "startDriver"]],
    [["startDriver", "destroyDriver"]],
  ])("%j is a misuse", async (steps) => {
    const driverTest = withBus();
    for (const step of steps.slice(0, -1)) await driverTest[step]();
    await expect((async () => driverTest[steps.at(-1)]())()).rejects.toBeInstanceOf(
      DriverMisuseError,
    );
  });

  const whole = { sourceName: "s", sourceInstanceFilter: [], renamedInstances: [] };
  const property = { key: "k", value: 1 };
  test.each([
    [{ properties: [], properties2: [] }, "NAME_MISSING"],
    [{ name: "a.b" }, "NAME_INVALID"],
    [{ name: "taken", properties: [], properties2: [] }, "UNSUPPORTED_ARGS"],
    [{ name: "taken", properties2: [property, property] }, "DUPLICATE_PROPERTY_KEYS"],
    [{ name: "taken" }, "NAME_ALREADY_EXISTS"],
    [{ name: "a", properties: [{ key: 1, value: 1 }] }, "UNSUPPORTED_ARGS"],
    [{ name: "a", offers2: [{}] }, "OFFER_SOURCE_NAME_MISSING"],
    [{ name: "a", offers2: [{ ...whole, source: "self" }] }, "OFFER_REF_EXISTS"],
    [{ name: "a", offers2: [{ sourceName: "s" }] }, "OFFER_SOURCE_INSTANCE_FILTER_MISSING"],
    [
      { name: "a", offers2: [{ ...whole, renamedInstances: undefined }] },
      "OFFER_RENAMED_INSTANCES_MISSING",
    ],
    [{ name: "a", symbols: [{}] }, "SYMBOL_NAME_MISSING"],
    [{ name: "a", symbols: [{ name: "s" }] }, "SYMBOL_ADDRESS_MISSING"],
    [{ name: "a", symbols: Array(2).fill({ name: "s", address: 0 }) }, "SYMBOL_ALREADY_EXISTS"],
  ])("AddChild(%j) fails with %s", async (args, code) => {
    const node = new TestNode("root").connect();
    await node.AddChild({ name: "taken" });
    await expect(node.AddChild(args)).rejects.toMatchObject({ code });
  });

  test("a child goes with its node's channel or at Remove, but not with its controller's channel", async () => {
    const [root, loop] = [new TestNode("root"), new TestLoop()];
    const add = async (name) => {
      const [[controller, controllerEnd], [node, nodeEnd]] = [
        NodeController.request(),
        DriverNode.request(),
      ];
      await parent.AddChild({ name }, controllerEnd, nodeEnd);
      return { controller, node };
    };
    const parent = root.connect();
    const [a, b, c] = [await add("a"), await add("b"), await add("c")];
    await b.node.AddChild({ name: "inner" });
    await expect(b.controller.RequestBind()).rejects.toMatchObject({ code: "ALREADY_BOUND" });
    a.node.close();
    await b.controller.Remove();
    c.controller.close();
    await loop.runUntilIdle();
    expect([...root.children.keys()]).toEqual(["c"]);
    root.remove();
    await expect(parent.AddChild({ name: "late" })).rejects.toMatchObject({ code: "NODE_REMOVED" });
  });
});

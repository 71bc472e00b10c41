import { Controller, EventStream, ExecutionController, Realm, ChildIterator } from "realmsim";
import { TestLoop } from "realmsim/testkit";
import { test } from "realmsim/vitest";
import { describe, expect } from "vitest";
import {
  child,
  children,
  client,
  ECHO,
  echoRealm,
  echoServer,
  offer,
  program,
  server,
} from "../support/realms.js";

const idle = ({ stopped }) => stopped;
const statesOf = (realm) =>
  Object.fromEntries(realm.instances().map(({ moniker, state }) => [moniker, state]));
const programs = { "bin/server": echoServer, "bin/client": idle, "bin/app": idle };

describe("starting", () => {
  test("a provider starts when it is reached, and those in between do not", async ({ start }) => {
    const realm = await start(
      {
        root: { children: children("box", "client"), offer: [offer(ECHO, "#box", "#client")] },
        box: { children: children("server"), expose: [{ protocol: ECHO, from: "#server" }] },
        server: server(),
        client: client(),
      },
      { programs },
    );
    expect(statesOf(realm)).toEqual({ ".": "started", box: "unresolved", client: "unresolved" });
    expect(await realm.connectAs("client", ECHO).EchoString("hi")).toBe("hi");
    expect(statesOf(realm)).toEqual({
      ".": "started",
      box: "resolved",
      "box/server": "started",
      client: "resolved",
    });
  });

  test("an eager child starts with its parent, and its failure is only logged", async ({
    start,
  }) => {
    const realm = await start(
      {
        root: {
          children: [child("app", { startup: "eager" }), child("gone", { startup: "eager" })],
        },
        app: { program: program() },
      },
      { programs },
    );
    expect(statesOf(realm)).toEqual({ ".": "started", app: "started", gone: "unresolved" });
    expect(await realm.logs()).toEqual([
      expect.objectContaining({
        moniker: ".",
        severity: "WARN",
        message: expect.stringContaining('eager child "gone"'),
      }),
    ]);
  });

  test("a provider that has stopped starts again for the next connection", async ({ start }) => {
    const realm = await start(echoRealm(), { programs });
    const first = realm.connectAs("client", ECHO);
    await first.EchoString("");
    await realm.stop("server");
    await expect(first.EchoString("")).rejects.toMatchObject({ status: "PEER_CLOSED" });
    expect(await realm.connectAs("client", ECHO).EchoString("again")).toBe("again");
  });

  test("a missing binary is a start, and then a stop that says why", async ({ start }) => {
    const realm = await start(echoRealm());
    await expect(realm.connectAs("client", ECHO).EchoString("")).rejects.toMatchObject({
      status: "PEER_CLOSED",
      reason: expect.stringContaining('"bin/server" is not in the package'),
    });
    await realm.waitFor([
      { type: "started", moniker: "server" },
      { type: "stopped", moniker: "server", status: "INSTANCE_CANNOT_START" },
    ]);
  });

  test("broken protocol, directory and storage routes do not stop a start, and are logged when opened", async ({
    start,
  }) => {
    const use = [
      { protocol: ECHO },
      { protocol: "demo.Handle", numbered_handle: 1 },
      { directory: "d", path: "/d", rights: ["r*"], availability: "optional" },
      { storage: "s", path: "/s" },
    ];
    const realm = await start(
      { root: { children: children("app") }, app: { program: program(), use } },
      { programs },
    );
    await realm.start("app");
    const namespace = realm.namespaceOf("app");
    expect(await namespace.list()).toEqual(["d", "pkg", "s", "svc"]);
    await expect(namespace.list("/d")).rejects.toMatchObject({
      status: "NOT_FOUND",
      code: "use-from-parent-not-found",
    });
    await expect(realm.connectAs("app", "demo.Other").Ping()).rejects.toMatchObject({
      status: "NOT_FOUND",
      code: "not-declared",
    });
    expect(
      (await realm.logs()).map(({ severity, message }) => `${severity} ${message.split(":")[0]}`),
    ).toEqual([
      "WARN protocol `demo.Handle` was not available for target `app`",
      "INFO optional directory `d` was not available for target `app`",
      'WARN "app" opened "/svc/demo.Other", but has no use at that path',
    ]);
  });

  test("Binder starts its component, and closes when that run ends", async ({ start }) => {
    const binder = "fuchsia.component.Binder";
    const realm = await start(
      {
        root: { children: children("app"), expose: [{ protocol: binder, from: "#app" }] },
        app: { program: program(), expose: [{ protocol: binder, from: "framework" }] },
      },
      { programs },
    );
    const bound = realm.connect(binder);
    await realm.waitFor([{ type: "started", moniker: "app" }]);
    await realm.stop("app");
    expect(await bound.closed).toMatchObject({ status: "PEER_CLOSED" });
  });

  test("delivery on_readable waits for the client to write", async ({ start }) => {
    const manifests = {
      ...echoRealm(),
      server: { ...server(), capabilities: [{ protocol: ECHO, delivery: "on_readable" }] },
    };
    const realm = await start(manifests, { programs });
    const echo = realm.connectAs("client", ECHO);
    await new TestLoop().runUntilIdle();
    expect(statesOf(realm).server).toBe("resolved");
    expect(await echo.EchoString("now")).toBe("now");
  });
});

describe("stopping", () => {
  test("consumers stop before their providers, and a parent between the two", async ({ start }) => {
    const eager = (name, url) => child(name, { startup: "eager", url: `#meta/${url}.cm` });
    const root = {
      program: program(),
      children: [
        eager("a-provider", "server"),
        eager("b-user", "client"),
        eager("c-bystander", "client"),
        eager("d-weak", "server"),
      ],
      use: [{ protocol: ECHO, from: "#a-provider" }],
      offer: [
        offer(ECHO, "#d-weak", "#b-user"),
        offer(ECHO, "#a-provider", "#d-weak", { as: "demo.Other" }),
        offer(ECHO, "#d-weak", "#a-provider", { dependency: "weak" }),
      ],
    };
    const realm = await start({ root, server: server(), client: client() }, { programs });
    await realm.dispose();
    const order = (await realm.waitFor(Array(5).fill({ type: "stopped" }))).map(
      ({ moniker }) => moniker,
    );
    expect(order).toEqual(["b-user", "c-bystander", "d-weak", ".", "a-provider"]);
  });

  test.for([
    [undefined, 5000],
    [300, 300],
  ])(
    "a program that ignores a stop is killed after its environment's timeout (%s)",
    async ([timeout, expected], { start }) => {
      const clock = new TestLoop();
      const root = {
        children: [child("app", { environment: "#e" })],
        environments: [{ name: "e", extends: "realm", __stop_timeout_ms: timeout }],
      };
      const realm = await start(
        { root, app: { program: program("app", { lifecycle: { stop_event: "notify" } }) } },
        { clock, programs: { "bin/app": () => new Promise(() => {}) } },
      );
      await realm.start("app");
      await clock.runToCompletion(realm.stop("app"));
      expect(clock.now()).toBe(expected);
    },
  );

  test("a program that asks for notice finishes its work", async ({ start }) => {
    const app = async ({ stopped, namespace }) => {
      await stopped;
      await namespace.writeFile("/data/last", "words");
      return 7;
    };
    const realm = await start(
      {
        root: {
          program: program("app", { lifecycle: { stop_event: "notify" } }),
          use: [{ storage: "data", path: "/data" }],
        },
      },
      { programs: { "bin/app": app } },
    );
    await realm.stop(".");
    await realm.waitFor([{ type: "stopped", exitCode: 7 }]);
    expect(await realm.namespaceOf(".").readText("/data/last")).toBe("words");
  });

  test("a bad end of a child with on_terminate: reboot is reported", async ({ start }) => {
    const realm = await start(
      {
        root: { children: [child("app", { on_terminate: "reboot" })] },
        app: { program: program() },
      },
      { programs: { "bin/app": () => 3 } },
    );
    await realm.start("app");
    await realm.waitFor([{ type: "stopped" }]);
    expect(realm.problems).toEqual([
      expect.objectContaining({ code: "system-reboot", moniker: "app" }),
    ]);
  });
});

describe("collections", () => {
  const collections = [
    { name: "pool", durability: "transient" },
    { name: "once", durability: "single_run" },
    { name: "long", durability: "transient", allow_long_names: true },
  ];
  const manifests = {
    root: {
      children: children("server"),
      collections,
      expose: [{ protocol: Realm.name, from: "framework" }],
    },
    server: server(),
    quick: { program: program("quick") },
  };
  const all = { programs: { ...programs, "bin/quick": () => 4 } };
  const decl = (name, more = {}) => ({ name, url: "#meta/server.cm", startup: "lazy", ...more });

  test.for([
    ["a bad name", (realm) => realm.CreateChild("pool", decl("a b")), "INVALID_ARGUMENTS"],
    [
      "a bad name before a bad collection",
      (realm) => realm.CreateChild("nowhere", decl("a b")),
      "INVALID_ARGUMENTS",
    ],
    [
      "a bad URL",
      (realm) => realm.CreateChild("pool", decl("a", { url: "meta/a.cm" })),
      "INVALID_ARGUMENTS",
    ],
    [
      "no startup",
      (realm) => realm.CreateChild("pool", decl("a", { startup: undefined })),
      "INVALID_ARGUMENTS",
    ],
    [
      "an environment",
      (realm) => realm.CreateChild("pool", decl("a", { environment: "e" })),
      "INVALID_ARGUMENTS",
    ],
    [
      "no such collection",
      (realm) => realm.CreateChild("nowhere", decl("a")),
      "COLLECTION_NOT_FOUND",
    ],
    [
      "handles in a transient collection",
      (realm) =>
        realm.CreateChild("pool", decl("a"), {
          numberedHandles: new Map([[1, Realm.request()[1]]]),
        }),
      "UNSUPPORTED",
    ],
    [
      "a long name",
      (realm) => realm.CreateChild("pool", decl("a".repeat(256))),
      "INVALID_ARGUMENTS",
    ],
    [
      "offers to a static_only collection",
      (realm) =>
        realm.CreateChild("pool", decl("a"), {
          dynamicOffers: [{ protocol: ECHO, from: "#server" }],
        }),
      "INVALID_ARGUMENTS",
    ],
    [
      "a name that is taken",
      (realm) =>
        realm.CreateChild("pool", decl("a")).then(() => realm.CreateChild("pool", decl("a"))),
      "INSTANCE_ALREADY_EXISTS",
    ],
    [
      "an eager child that leads nowhere",
      (realm) => realm.CreateChild("pool", decl("a", { url: "#meta/gone.cm", startup: "eager" })),
      "INSTANCE_CANNOT_RESOLVE",
    ],
    [
      "destroying a static child",
      (realm) => realm.DestroyChild({ name: "server" }),
      "INVALID_ARGUMENTS",
    ],
    [
      "destroying in an unknown collection",
      (realm) => realm.DestroyChild({ name: "a", collection: "nowhere" }),
      "INSTANCE_NOT_FOUND",
    ],
    [
      "listing an unknown collection",
      (realm) => realm.ListChildren("nowhere", ChildIterator.request()[1]),
      "COLLECTION_NOT_FOUND",
    ],
    [
      "opening an unknown child",
      (realm) => realm.OpenExposedDir({ name: "gone" }),
      "INSTANCE_NOT_FOUND",
    ],
  ])("Realm refuses %s", async ([, call, code], { start }) => {
    await expect(call((await start(manifests, all)).connect(Realm))).rejects.toMatchObject({
      code,
    });
  });

  test("a lazy child is not resolved, and children are listed sorted and in batches", async ({
    start,
  }) => {
    const realm = (await start(manifests, all)).connect(Realm);
    await realm.CreateChild("long", decl("n".repeat(1024)));
    for (let number = 300; number > 100; number--)
      await realm.CreateChild("pool", decl(`n${number}`, { url: "#meta/gone.cm" }));
    const [iterator, end] = ChildIterator.request();
    await realm.ListChildren("pool", end);
    const batches = [await iterator.Next(), await iterator.Next(), await iterator.Next()];
    expect(batches.map(({ length }) => length)).toEqual([128, 72, 0]);
    expect(batches[0][0]).toEqual({ name: "n101", collection: "pool" });
  });

  test("a single_run child starts when it is created, and is destroyed when it stops", async ({
    start,
  }) => {
    const realm = await start(manifests, all);
    await realm.create("once:a", "#meta/quick.cm");
    await realm.waitFor(
      ["resolved", "started", "stopped", "destroyed"].map((type) => ({ type, moniker: "once:a" })),
    );
    await realm.create("once:a", "#meta/quick.cm");
  });

  test("stopping the owner destroys its members, and leaves its static children running", async ({
    start,
  }) => {
    const realm = await start(manifests, all);
    await realm.create("pool:a", "#meta/server.cm", { startup: "eager" });
    await realm.start("server");
    await realm.stop(".");
    expect(statesOf(realm)).toEqual({ ".": "resolved", server: "started" });
  });

  test("a Controller starts, watches and destroys its child", async ({ start }) => {
    const realm = (await start(manifests, all)).connect(Realm);
    const [controller, end] = Controller.request();
    await realm.CreateChild("pool", decl("a"), { controller: end });
    const exposed = await controller.OpenExposedDir();
    expect([await exposed.list(), await controller.IsStarted()]).toEqual([[ECHO], false]);

    const [execution, executionEnd] = ExecutionController.request();
    const stopped = new Promise((resolve) => execution.on("OnStop", resolve));
    await controller.Start({}, executionEnd);
    await expect(controller.Start()).rejects.toMatchObject({ code: "INSTANCE_ALREADY_STARTED" });
    execution.Stop();
    expect(await stopped).toMatchObject({ status: "OK" });
    expect(await exposed.connect(ECHO).EchoString("outlives a stop")).toBe("outlives a stop");

    await controller.Destroy();
    await controller.closed;
    await expect(exposed.connect(ECHO).EchoString("")).rejects.toMatchObject({
      status: "PEER_CLOSED",
    });
  });

  test("a Controller adds to the namespace for one run, and cannot destroy a static child", async ({
    start,
  }) => {
    const seen = {};
    seen.promise = new Promise((resolve) => (seen.resolve = resolve));
    const emulator = await start(manifests, {
      files: { "data/hello": "there" },
      programs: {
        "bin/server": async ({ namespace }) =>
          seen.resolve(await namespace.readText("/extra/hello")),
      },
    });
    const [controller, end] = Controller.request();
    await emulator.connect(Realm).OpenController({ name: "server" }, end);
    const directory = emulator.namespaceOf(".").directory("/pkg/data");
    await expect(
      controller.Start({ namespaceEntries: new Map([["/pkg", directory]]) }),
    ).rejects.toMatchObject({ code: "INSTANCE_CANNOT_START" });
    await controller.Start({ namespaceEntries: new Map([["/extra", directory]]) });
    expect(await seen.promise).toBe("there");
    await expect(controller.Destroy()).rejects.toMatchObject({ code: "ACCESS_DENIED" });
  });
});

describe("event streams", () => {
  test("a stream sees what happens in its scope after it connects, with monikers relative to it", async ({
    start,
  }) => {
    const root = {
      children: children("watcher", "box", "app"),
      offer: [
        { event_stream: ["started", "stopped"], from: "parent", to: "#watcher", scope: "#box" },
      ],
    };
    const realm = await start(
      {
        root,
        watcher: { use: [{ event_stream: ["started", "stopped"] }] },
        box: { children: children("app") },
        app: { program: program() },
      },
      { programs: { "bin/app": () => 3 } },
    );
    const stream = realm.connectAs("watcher", EventStream);
    await stream.WaitForReady();
    for (const moniker of ["app", "box", "box/app"]) await realm.start(moniker);
    await realm.waitFor([{ type: "stopped", moniker: "box/app" }]);
    expect(
      (await stream.GetNext()).map(({ type, moniker, exitCode }) => [type, moniker, exitCode]),
    ).toEqual([
      ["started", ".", undefined],
      ["started", "app", undefined],
      ["stopped", "app", 3],
    ]);
  });

  test("one broken route fails the whole stream", async ({ start }) => {
    const realm = await start({ root: { use: [{ event_stream: ["started", "resolved"] }] } });
    await expect(realm.connectAs(".", EventStream).WaitForReady()).rejects.toMatchObject({
      code: "use-from-parent-not-found",
    });
  });
});

test("binding to a component that cannot start closes the channel, and says why", async ({
  start,
}) => {
  const BINDER = "fuchsia.component.Binder";
  const realm = await start({
    root: { children: children("app"), expose: [{ protocol: BINDER, from: "#app" }] },
    app: { program: program(), expose: [{ protocol: BINDER, from: "framework" }] },
  });
  realm.faults.failStart("app", "no fuel");
  expect(await realm.connect(BINDER).closed).toMatchObject({
    status: "PEER_CLOSED",
    code: "start-failed",
    reason: expect.stringContaining("no fuel"),
  });
});

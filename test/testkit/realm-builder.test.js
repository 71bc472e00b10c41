import { existsSync } from "node:fs";
import { join } from "node:path";
import { defineProtocol, runSuite } from "realmsim";
import { RealmBuilder } from "realmsim/testkit";
import { test } from "realmsim/vitest";
import { describe, expect } from "vitest";
import { cli, EXAMPLES, folderWith, read } from "../support/index.js";
import {
  ECHO,
  echoServer,
  ELF_TEST,
  inMeta,
  program,
  SYSLOG,
  testComponent,
} from "../support/realms.js";

const Echo = defineProtocol(ECHO);
const cwd = join(EXAMPLES, "echo");
const idle = ({ stopped }) => stopped;
const relay = ({ serve, connect }) =>
  serve("demo.Relay", { Ask: (text) => connect(Echo).EchoString(text) });

describe("building", () => {
  test("a route through nested realms is written at every level, and renamed once", async ({
    builder,
  }) => {
    builder
      .addRealm("left")
      .addRealm("deep")
      .addChild("server", ({ serve }) => serve("demo.Real", { EchoString: (text) => `${text}!` }));
    builder.addRealm("right").addChild("relay", relay);
    builder.addRoute({
      capabilities: [{ protocol: "demo.Real", as: ECHO }],
      from: "left/deep/server",
      to: "right/relay",
    });
    const realm = await builder
      .addRoute({ capabilities: ["demo.Relay"], from: "right/relay", to: "parent" })
      .build();
    expect(await realm.connect("demo.Relay").Ask("hi")).toBe("hi!");
    expect(
      realm.route("right/relay", ECHO).hops.map(({ verb, moniker }) => `${verb} ${moniker}`),
    ).toEqual([
      "use right/relay",
      "offer right",
      "offer .",
      "expose left",
      "expose left/deep",
      "expose left/deep/server",
      "declare left/deep/server",
    ]);
  });

  test.for(["#meta/echo_server.cm", "meta/echo_server.cml"])(
    "a real component is added as %s",
    async (source, { newBuilder }) => {
      const realm = await newBuilder({ cwd })
        .addChild("server", source)
        .addRoute({ capabilities: [Echo], from: "server", to: "parent" })
        .addRoute({ capabilities: [{ dictionary: "diagnostics" }], from: "parent", to: "server" })
        .build();
      await realm.connect(Echo).EchoString("four");
      expect(await realm.inspect("server")).toHaveDataTree({
        total_requests: 1,
        bytes_processed: 4,
        "fuchsia.inspect.Health": { status: "OK", start_timestamp_nanos: expect.any(Number) },
      });
    },
  );

  test("a mock gets directories, storage, config and dictionary entries", async ({ builder }) => {
    const seen = [];
    const mock = async ({ namespace, config, log }) => {
      await namespace.writeFile("/data/f", "");
      seen.push(
        await namespace.readText("/fonts/a/b.ttf"),
        config.port,
        await namespace.writeFile("/fonts/new", "").catch(({ status }) => status),
      );
      log.info("done");
    };
    builder
      .addChild("mock", mock, { startup: "eager" })
      .readOnlyDirectory("fonts", "mock", { "a/b.ttf": "glyphs" })
      .addCapability({ config: "demo.Port", type: "uint16", value: 80 });
    builder.addRoute({
      capabilities: [{ config: "demo.Port", key: "port", type: "uint16" }],
      from: "self",
      to: "mock",
    });
    builder.addRoute({ capabilities: [{ storage: "data" }], from: "parent", to: "mock" });
    const realm = await builder
      .addRoute({
        capabilities: ["fuchsia.logger.LogSink"],
        from: "parent",
        fromDictionary: "diagnostics",
        to: "mock",
      })
      .build();
    await realm.waitFor([{ type: "stopped", moniker: "mock", exitCode: 0 }]);
    expect([seen, await realm.logs()]).toEqual([
      ["glyphs", 80, "ACCESS_DENIED"],
      [expect.objectContaining({ moniker: "mock", message: "done" })],
    ]);
  });

  test("an existing manifest is edited, and a child replaced, without touching a file", async ({
    newBuilder,
  }) => {
    const before = read(cwd, "meta/echo_client.cml");
    const builder = newBuilder({ cwd, from: "#meta/echo_realm.cm" });
    builder.edit("echo_client", (draft) => void (draft.program.args = ["edited"]));
    builder.replaceChild("echo_server", ({ serve }) =>
      serve(Echo, { EchoString: (text) => text.toUpperCase() }),
    );
    const realm = await builder.edit(".", (draft) => (draft.children[0].startup = "eager")).build();
    await realm.waitFor([{ type: "stopped", moniker: "echo_client" }]);
    expect((await realm.logs()).map(({ message }) => message)).toEqual(["Server response: EDITED"]);
    expect(read(cwd, "meta/echo_client.cml")).toBe(before);
  });

  test("config overrides lie over the package's values", async ({ newBuilder }) => {
    let seen;
    const files = {
      "meta/app.cml": { program: program(), config: { a: { type: "bool" }, b: { type: "int8" } } },
      "meta/app.values.json5": { a: true, b: 1 },
    };
    const realm = await newBuilder({
      files,
      programs: { "bin/app": ({ config }) => void (seen = config) },
    })
      .addChild("app", "#meta/app.cm", { startup: "eager", config: { b: 2 } })
      .build();
    await realm.waitFor([{ type: "stopped" }]);
    expect(seen).toEqual({ a: true, b: 2 });
  });

  test("two realms run side by side, and disposing of one leaves the other and none of its own files", async () => {
    const build = (word) =>
      new RealmBuilder()
        .addChild("s", ({ serve }) => serve(Echo, { EchoString: () => word }))
        .addRoute({ capabilities: [Echo], from: "s", to: "parent" })
        .addRoute({ capabilities: [{ storage: "tmp" }], from: "parent", to: "s" })
        .build();
    const [one, two] = await Promise.all([build("one"), build("two")]);
    const [echo, scratch] = [one.connect(Echo), await one.namespaceOf("s").hostPath("/tmp")];
    expect(await echo.EchoString()).toBe("one");
    await one[Symbol.asyncDispose]();
    await expect(echo.EchoString()).rejects.toMatchObject({ status: "PEER_CLOSED" });
    expect([await two.connect(Echo).EchoString(), existsSync(scratch)]).toEqual(["two", false]);
    await two.dispose();
  });
});

describe("misuse", () => {
  const route = (more) => (builder) =>
    builder.addRoute({ capabilities: [ECHO], from: "mock", to: "parent", ...more });
  test.for([
    ["CHILD_ALREADY_EXISTS", (builder) => builder.addChild("mock", idle)],
    ["INVALID_MANIFEST_EXTENSION", (builder) => builder.addChild("x", "#meta/x.cmx")],
    [
      "INVALID_COMPONENT_DECL",
      (builder) => builder.addChild("x", { use: [{ protocol: "a b" }] }).build(),
    ],
    ["NO_SUCH_CHILD", (builder) => builder.edit("mack", () => {})],
    ["CHILD_DECL_NOT_VISIBLE", (builder) => builder.edit("far", () => {})],
    ["NO_SUCH_SOURCE", route({ from: "ghost" })],
    ["NO_SUCH_TARGET", route({ to: ["parent", "mock/ghost"] })],
    ["CAPABILITIES_EMPTY", route({ capabilities: [] })],
    ["TARGETS_EMPTY", route({ to: [] })],
    ["SOURCE_AND_TARGET_MATCH", route({ to: "#mock" })],
    ["CAPABILITY_INVALID", route({ capabilities: [{ directory: "d" }] })],
    ["DECL_NOT_FOUND", (builder) => builder.addChild("x", "meta/gone.cml")],
    ["DECL_READ_ERROR", (builder) => builder.addChild("x", "meta/bad.cml")],
    ["BUILD_ALREADY_CALLED", (builder) => builder.build().then(() => builder.addChild("x", idle))],
    [
      "IMMUTABLE_PROGRAM",
      (builder) => builder.edit("mock", (draft) => (draft.program = { runner: "elf" })),
    ],
    ["URL_IS_NOT_RELATIVE", (builder) => builder.addRealm("x", "fuchsia-pkg://h/p#meta/x.cm")],
    ["NO_CONFIG_SCHEMA", (builder) => builder.setConfig("mock", { a: 1 })],
    ["NO_SUCH_CONFIG_FIELD", (builder) => builder.setConfig("app", { b: 1 })],
    ["CONFIG_VALUE_INVALID", (builder) => builder.setConfig("app", { a: 1 })],
    ["CONFIG_OVERRIDE_UNSUPPORTED", (builder) => builder.setConfig("far", { a: true })],
  ])("%s", async ([code, misuse], { newBuilder }) => {
    const builder = newBuilder({ files: { "meta/bad.cml": "{" } })
      .addChild("mock", idle)
      .addChild("far", "fuchsia-pkg://h/p#meta/x.cm")
      .addChild("app", { config: { a: { type: "bool" } } });
    await expect((async () => misuse(builder))()).rejects.toMatchObject({
      name: "RealmBuilderError",
      code,
    });
  });
});

describe.each([
  "realm_builder",
  "realm_builder_subpackage",
  "realm_builder_absolute",
  "realm_builder_persistent_storage",
])("with the shard %s", (shard) => {
  const root = testComponent("t", {
    include: [ELF_TEST, SYSLOG, `sys/component/${shard}.shard.cml`],
  });

  test("a manifest checks cleanly", async () => {
    expect(
      (await cli("check . --parent hermetic --format json", folderWith(inMeta({ root })))).json
        .problems,
    ).toEqual([]);
  });

  test("a test component builds a realm inside its own", async () => {
    const t = async (context) => {
      const builder = await RealmBuilder.for(context);
      builder
        .addChild("server", "#meta/server.cm")
        .addChild("relay", relay)
        .addRoute({ capabilities: [Echo], from: "server", to: "relay" });
      const realm = await builder
        .addRoute({ capabilities: ["demo.Relay"], from: "relay", to: "parent" })
        .buildIn(context);
      const client = realm.connect("demo.Relay");
      context.stdout.write(`${realm.moniker} ${await client.Ask("inside")}`);
      await realm.dispose();
      await client.closed;
    };
    const server = {
      program: program("server"),
      capabilities: [{ protocol: ECHO }],
      expose: [{ protocol: ECHO, from: "self" }],
    };
    const result = await runSuite("meta/root.cml", {
      cwd: folderWith(inMeta({ root, server })),
      programs: { "bin/t": t, "bin/server": echoServer },
    });
    expect(result).toMatchObject({
      outcome: "passed",
      problems: [],
      cases: [{ stdout: expect.stringMatching(/^realm_builder:auto-\w+ inside$/) }],
    });
  });
});

test("a host process gets a copy of a directory that is only in memory", async ({ newBuilder }) => {
  const cwd = folderWith({
    "bin/read": '#!/bin/sh\n[ "$(cat fonts/a/b.ttf)" = glyphs ] && exit 7\n',
  });
  const manifest = {
    program: program("read"),
    use: [{ directory: "fonts", path: "/fonts", rights: ["r*"] }],
  };
  const realm = await newBuilder({ cwd })
    .addChild("reader", manifest, { startup: "eager" })
    .readOnlyDirectory("fonts", "reader", { "a/b.ttf": "glyphs" })
    .build();
  expect(
    await realm.waitFor([{ type: "stopped", moniker: "reader" }], { timeoutMs: 60_000 }),
  ).toMatchObject([{ exitCode: 7 }]);
});

test("a collection that is added gets what is routed to it", async ({ newBuilder }) => {
  const realm = await newBuilder({ cwd })
    .addChild("server", echoServer)
    .addCollection({ name: "all", durability: "transient" })
    .addRoute({ capabilities: [Echo], from: "server", to: "all" })
    .build();
  await realm.create("all:one", "#meta/echo_client.cm");
  expect(realm).toRoute("all:one", ECHO, { from: "server" });
});

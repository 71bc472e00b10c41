import { loadTopology, QueryError, StatusError } from "realmsim";
import { assertFailsRouting, assertRoutes, TestLoop } from "realmsim/testkit";
import { test } from "realmsim/vitest";
import { describe, expect } from "vitest";
import { ECHO, echoRealm, echoServer } from "../support/realms.js";

const options = { programs: { "bin/server": echoServer } };
const call = (realm) => realm.connectAs("client", ECHO).EchoString("hi");
const theOffer = { in: ".", offer: ECHO, to: "client" };

test.for([
  ["a dropped offer", (faults) => faults.drop(theOffer), "use-from-parent-not-found", 1],
  [
    "a dropped expose",
    (faults) => faults.drop({ in: "server", expose: ECHO }),
    "offer-from-child-not-found",
    2,
  ],
  [
    "a renamed offer",
    (faults) => faults.rename(theOffer, "demo.Other"),
    "use-from-parent-not-found",
    1,
  ],
  [
    "a narrowed expose",
    (faults) => faults.narrow({ in: "server", expose: ECHO }, { availability: "optional" }),
    "availability-mismatch",
    3,
  ],
  ["a failed resolve", (faults) => faults.failResolve("server"), "resolve-failed", 2],
  ["a failed start", (faults) => faults.failStart("server"), "start-failed", 4],
])(
  "%s reaches the client with its status, code and hops, until it is undone",
  async ([, inject, code, hops], { start }) => {
    const realm = await start(echoRealm(), options);
    const fault = inject(realm.faults);
    const thrown = await call(realm).catch((error) => error);
    expect(thrown).toBeInstanceOf(StatusError);
    expect([thrown.status, thrown.code, thrown.hops.length]).toEqual(["NOT_FOUND", code, hops]);
    fault.undo();
    expect(await call(realm)).toBe("hi");
  },
);

test("narrowed rights deny access", async ({ start }) => {
  const realm = await start({
    root: {
      children: [{ name: "app", url: "#meta/app.cm" }],
      offer: [{ directory: "pkg", from: "framework", to: "#app" }],
    },
    app: { use: [{ directory: "pkg", path: "/in", rights: ["r*"] }] },
  });
  realm.faults.narrow({ in: ".", offer: "pkg" }, { rights: ["connect"] });
  await expect(realm.namespaceOf("app").list("/in")).rejects.toMatchObject({
    status: "ACCESS_DENIED",
    code: "rights-escalation",
  });
});

test("a crash closes the open connections, and the next one starts the provider again", async ({
  start,
}) => {
  const realm = await start(echoRealm(), options);
  const echo = realm.connectAs("client", ECHO);
  await echo.EchoString("");
  await realm.faults.crash("server");
  await expect(echo.EchoString("")).rejects.toMatchObject({ status: "PEER_CLOSED" });
  await call(realm);
  await realm.waitFor([
    { type: "stopped", moniker: "server", status: "INSTANCE_DIED" },
    { type: "started", moniker: "server" },
  ]);
});

test("a channel is closed with an epitaph, or delayed each way", async ({ start }) => {
  const clock = new TestLoop();
  const realm = await start(echoRealm(), { ...options, clock });
  const echo = realm.connectAs("client", ECHO);
  await realm.faults.close("client", ECHO, "UNAVAILABLE");
  await expect(echo.EchoString("")).rejects.toMatchObject({ status: "UNAVAILABLE" });
  realm.faults.delay("client", ECHO, 250);
  expect([await clock.runToCompletion(call(realm)), clock.now()]).toEqual(["hi", 500]);
});

test("a fault that would have no effect is refused", async ({ start }) => {
  const { faults } = await start(echoRealm(), options);
  expect(() => faults.drop({ ...theOffer, offer: "demo.Ecko" })).toThrow(
    'did you mean "demo.Echo"',
  );
  for (const misuse of [
    () => faults.failStart("sever"),
    () => faults.failResolve("."),
    () => faults.delay("client", "demo.X", 1),
    () => faults.crash("server"),
    () => faults.close("client", ECHO),
  ]) {
    await expect((async () => misuse())()).rejects.toBeInstanceOf(QueryError);
  }
});

test("a wait that times out says what did arrive", async ({ start }) => {
  const realm = await start(echoRealm(), options);
  await call(realm);
  await expect(
    realm.waitFor(
      [
        { type: "started", moniker: "server" },
        { type: "stopped", moniker: "server" },
      ],
      { timeoutMs: 20 },
    ),
  ).rejects.toThrow(
    /"stopped server" \(2 of 2\); what arrived:[^]*resolved server\n {2}started server$/,
  );
});

test("stand-ins run only on request: they answer, and open what they use", async ({ start }) => {
  const realm = await start(echoRealm(), { standIns: true });
  await realm.start("client");
  await realm.waitFor([{ type: "started", moniker: "server" }]);
  expect(await call(realm)).toBeUndefined();
  expect(realm.instances().map(({ runtime }) => runtime)).toEqual([
    undefined,
    "stand-in",
    "stand-in",
  ]);
});

test("an invalid root is refused with its problems", async ({ start }) => {
  await expect(start({ root: { chidren: [] } })).rejects.toMatchObject({
    name: "LoadError",
    problems: [{ code: "unknown-key" }],
  });
});

describe("assertions", () => {
  const sound = loadTopology(echoRealm());
  const broken = loadTopology({ ...echoRealm(), root: { children: echoRealm().root.children } });

  test("a failure's text is the route, hop by hop", () => {
    expect(() => expect(broken).toRoute("client", ECHO)).toThrow(
      /to route, but:[^]*1\. "client" uses protocol[^]*meta\/client\.cml:\d+[^]*error\[use-from-parent-not-found\]/,
    );
    expect(() => expect(sound).not.toRoute("client", ECHO)).toThrow(
      /not to route[^]*4\. "server" declares/,
    );
  });

  test("each part of a claim can fail", () => {
    assertRoutes(sound, "client", ECHO, { from: "server", outcome: "ok", subdir: "" });
    assertFailsRouting(broken, "client", ECHO, { code: "use-from-parent-not-found", at: "." });
    for (const wrong of [{ from: "." }, { outcome: "void" }, { subdir: "x" }])
      expect(() => assertRoutes(sound, "client", ECHO, wrong)).toThrow("expected");
    for (const wrong of [{ code: "rights-escalation" }, { at: "client" }])
      expect(() => assertFailsRouting(broken, "client", ECHO, wrong)).toThrow("expected");
    expect(() => assertFailsRouting(sound, "client", ECHO)).toThrow("to fail routing");
  });

  test("a name that does not exist is an error, even under not", () => {
    expect(() => expect(sound).not.toRoute("client", "demo.Ecko")).toThrow(
      'did you mean "demo.Echo"',
    );
    expect(() => expect(sound).toFailRouting("clint", ECHO)).toThrow('did you mean "client"');
  });
});

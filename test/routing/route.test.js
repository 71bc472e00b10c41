import { execFileSync } from "node:child_process";
import { loadTopology } from "realmsim";
import "realmsim/vitest";
import { expect, test } from "vitest";
import { cli, folderWith, need } from "../support/index.js";
import {
  child,
  children,
  client,
  ECHO,
  echoRealm,
  inMeta,
  offer,
  program,
  server,
} from "../support/realms.js";

const SHOP = {
  root: {
    children: children("disk", "shop"),
    collections: [{ name: "visitors", durability: "transient" }],
    offer: [
      {
        directory: "files",
        from: "#disk",
        to: "#shop",
        as: "stock",
        subdir: "shop",
        rights: ["r*"],
      },
      offer("demo.Printer", "void", "#shop", { availability: "optional" }),
      offer("demo.Clock", "parent", "#shop"),
    ],
  },
  disk: {
    program: program(),
    capabilities: [{ directory: "files", path: "/out", rights: ["rw*"] }],
    expose: [{ directory: "files", from: "self" }],
  },
  shop: {
    children: children("till"),
    offer: [
      { directory: "stock", from: "parent", to: "#till", availability: "same_as_target" },
      offer(["demo.Printer", "demo.Clock"], "parent", "#till"),
    ],
  },
  till: {
    program: program(),
    use: [
      { directory: "stock", path: "/stock", rights: ["r*"], subdir: "today" },
      { protocol: "demo.Printer", availability: "optional" },
      { protocol: "demo.Clock" },
    ],
  },
};

test("an optional use is required once it has crossed a default offer", () => {
  expect(loadTopology(SHOP)).toFailRouting("shop/till", "demo.Printer", {
    code: "availability-mismatch",
    at: ".",
  });
});

test("route shows each hop, what it did, and how the route ends", async () => {
  const { stdout, status } = await cli("route meta/root.cml till", folderWith(inMeta(SHOP)));
  expect(status).toBe(0);
  await expect(stdout).toMatchFileSnapshot("golden/route.text");
});

test("monikers and capabilities match loosely, and a miss is a usage error", async () => {
  const cwd = folderWith(inMeta(SHOP));
  const matched = async (query) =>
    (await cli(`route meta/root.cml ${query} --format json`, cwd)).json.routes.map(
      ({ moniker, name }) => `${moniker} ${name}`,
    );
  expect(await matched("/shop/till Print,use:stock")).toEqual([
    "shop/till stock",
    "shop/till demo.Printer",
  ]);
  expect(await matched("disk.cm expose:")).toEqual(["disk files"]);
  expect(await cli("route meta/root.cml tilt", cwd)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('did you mean "till"'),
  });
  expect(await cli("route meta/root.cml till Radio", cwd)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("demo.Clock"),
  });
});

test("a child whose environment has no resolver cannot be routed through", () => {
  const root = {
    ...echoRealm().root,
    children: [child("server", { environment: "#bare" }), child("client")],
    environments: [{ name: "bare", __stop_timeout_ms: 1 }],
  };
  expect(loadTopology({ ...echoRealm(), root })).toFailRouting("client", ECHO, {
    code: "resolver-not-in-environment",
    at: "server",
  });
});

test("an unknown scheme is taken on trust only under an open parent", () => {
  const manifests = {
    ...echoRealm(),
    root: {
      ...echoRealm().root,
      children: [{ name: "server", url: "bake://x#meta/server.cm" }, child("client")],
    },
  };
  expect(loadTopology(manifests)).toRoute("client", ECHO, { from: "server" });
  expect(loadTopology(manifests, { parent: "none" })).toFailRouting("client", ECHO, {
    code: "resolver-not-in-environment",
  });
});

test("subdirs may add up to 4,095 bytes, and no more", () => {
  const realm = (depth) => {
    const subdir = Array(4).fill("d".repeat(255)).join("/");
    const level = (number) => [
      `m${number}`,
      {
        children: children(`m${number + 1}`),
        offer: [{ directory: "d", from: "parent", to: `#m${number + 1}`, subdir }],
      },
    ];
    const topology = loadTopology({
      ...Object.fromEntries(Array.from({ length: depth }, (_, number) => level(number))),
      [`m${depth}`]: { use: [{ directory: "d", path: "/d", rights: ["r*"] }] },
    });
    return topology.route(topology.monikers.at(-1), "d");
  };
  expect(realm(4).subdir).toHaveLength(4095);
  expect(realm(5).error).toEqual({ code: "path-too-long", at: "." });
});

test("users that share the end of a route each keep their own verdict", () => {
  const root = {
    children: children("box"),
    offer: [offer(ECHO, "parent", "#box", { availability: "optional" })],
  };
  const box = {
    children: children("lax", "strict"),
    offer: [offer(ECHO, "parent", "all", { availability: "same_as_target" })],
  };
  const topology = loadTopology({
    root,
    box,
    lax: client(ECHO, { availability: "optional" }),
    strict: client(),
  });
  expect(
    topology
      .routes()
      .filter(({ name }) => name === ECHO)
      .map(({ outcome }) => outcome),
  ).toEqual(["external", "error"]);
});

test("a dictionary that a program fills ends the walk at that program", () => {
  const filler = {
    ...server(),
    capabilities: [{ dictionary: "bag", path: "/bag" }],
    expose: [{ dictionary: "bag", from: "self" }],
  };
  expect(
    loadTopology({
      root: { children: children("filler"), use: [{ protocol: ECHO, from: "#filler/bag/inner" }] },
      filler,
    }),
  ).toRoute(".", ECHO, { from: "filler" });
});

test.for(["dot", "mermaid", "svg"])(
  "graph draws nested realms, collections and a broken route as %s",
  async (format) => {
    const { status, stdout } = await cli(
      `graph meta/root.cml --format ${format}`,
      folderWith(inMeta(SHOP)),
    );
    expect(status).toBe(0);
    await expect(stdout).toMatchFileSnapshot(`golden/graph.${format}`);
  },
);

test("graph draws one capability on request, and Graphviz takes a name with markup in it", async (context) => {
  need(context, "Graphviz", "command -v dot");
  const { root, ...rest } = SHOP;
  const { stdout } = await cli(
    ["graph", 'meta/a"<b>\\.cml', "--format", "dot", "--capability", "Clock"],
    folderWith(inMeta({ 'a"<b>\\': root, ...rest })),
  );
  const drawn = execFileSync("dot", ["-Tsvg"], { input: stdout, encoding: "utf8" });
  expect([drawn.includes("demo.Clock"), drawn.includes("demo.Printer")]).toEqual([true, false]);
});

test.each([
  [4095, "external"],
  [4096, "error"],
])("subdirs that add up to %i characters end as %s", (length, outcome) => {
  const part = (size) => "x".repeat(size).replace(/(.{99})x(?=.)/g, "$1/");
  const passing = (name, size) => ({
    children: [{ name, url: `#meta/${name}.cm` }],
    offer: [{ directory: "d", from: "parent", to: `#${name}`, subdir: part(size) }],
  });
  const use = [{ directory: "d", path: "/d", rights: ["r*"], subdir: part(length - 4 * 1001) }];
  const realm = loadTopology({
    root: passing("a", 1000),
    a: passing("b", 1000),
    b: passing("c", 1000),
    c: passing("e", 1000),
    e: { use },
  });
  expect(realm.route("a/b/c/e", "d").outcome).toBe(outcome);
});

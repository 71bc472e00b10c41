import { test } from "realmsim/vitest";
import { expect } from "vitest";
import { child, program } from "../support/realms.js";

test("a stand-in serves every type that it declares, and runs the components of its runner", async ({
  start,
}) => {
  const provided = [
    { service: "a.Service" },
    { directory: "files" },
    { runner: "web" },
    { resolver: "finder" },
  ];
  const details = [
    {},
    { path: "/files", rights: ["rw*"] },
    { path: "/svc/runner" },
    { path: "/svc/resolver" },
  ];
  const realm = await start(
    {
      root: {
        children: [child("provider"), child("page", { environment: "#env" })],
        environments: [
          { name: "env", extends: "realm", runners: [{ runner: "web", from: "#provider" }] },
        ],
        offer: provided.slice(0, 2).map((each) => ({ ...each, from: "#provider", to: "#page" })),
      },
      provider: {
        program: program("absent"),
        capabilities: provided.map((each, index) => ({ ...each, ...details[index] })),
        expose: provided.map((each) => ({ ...each, from: "self" })),
      },
      page: {
        program: { runner: "web" },
        use: [{ service: "a.Service" }, { directory: "files", path: "/files", rights: ["rw*"] }],
      },
    },
    { standIns: true },
  );
  await realm.start("page");
  await realm.waitFor([{ type: "started", moniker: "provider" }]);
  const namespace = realm.namespaceOf("page");
  await namespace.writeFile("/files/note", "kept");
  expect([await namespace.readText("/files/note"), await namespace.list("/svc/a.Service")]).toEqual(
    ["kept", ["default"]],
  );
  expect(
    await namespace.connect("a.Member", "/svc/a.Service/default/member").Anything(),
  ).toBeUndefined();
  expect(realm.instances()).toMatchObject([
    { moniker: "." },
    { runtime: "stand-in" },
    { state: "started" },
  ]);
  await realm.stop("page");
  await realm.waitFor([{ type: "stopped", moniker: "page", status: "OK" }]);
});

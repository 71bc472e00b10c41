import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { cli, EXAMPLES, folderWith, read, realmsim } from "../support/index.js";

test("init writes a package whose routes are sound and whose test passes", async () => {
  const cwd = folderWith();
  expect((await cli(["init", "my app"], cwd)).stdout).toContain("my app/meta/echo_realm.cml");
  const app = join(cwd, "my app");
  expect((await cli("check .", app)).stdout).toContain("no problems");
  expect((await realmsim("test run . --format json", app)).json.outcome).toBe("passed");
});

test.each(readdirSync(EXAMPLES))("the example %s stands on its own", async (example) => {
  const cwd = folderWith();
  await cli(`init --example ${example}`, cwd);
  expect((await cli("check . --strict --format json", cwd)).json.problems).toEqual([]);
});

test("if one file is in the way, none is written", async () => {
  const cwd = folderWith({ "meta/echo_server.cml": "mine" });
  expect(await cli("init", cwd)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("meta/echo_server.cml would be overwritten"),
  });
  expect([readdirSync(cwd, { recursive: true }).length, read(cwd, "meta/echo_server.cml")]).toEqual(
    [2, "mine"],
  );
});

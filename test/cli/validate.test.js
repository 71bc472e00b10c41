import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { cli, codesOf, folderWith, launch, PROJECT, realmsim } from "../support/index.js";

const FAULTY = {
  "my meta/é,1.cml": `{
\tinclude: [ "extra.shard.cml" ],
\tchildren: [ { name: "server", url: "#meta/server.cm", startup: "eagre" } ],
\tuse: [ { protocol: "demo.Echo", from: "#sever", rights: [ "r*" ] } ],
}`,
  "my meta/extra.shard.cml": '{ collections: [ { name: "server", durability: "transient" } ] }',
};

test.each(["text", "json", "sarif", "github"])("problems as %s", async (format) => {
  const { status, stdout, stderr } = await cli(`validate . --format ${format}`, folderWith(FAULTY));
  expect({ status, stderr }).toEqual({ status: 1, stderr: "" });
  await expect(stdout).toMatchFileSnapshot(`golden/problems.${format}`);
});

test.each([
  ["a.cml", "", "is empty"],
  ["a.cm", Buffer.from([0, 1, 2, 0, 0, 0, 0, 0, 255, 255]), "compiled manifest"],
  ["a.cml", Buffer.from([0, 1, 2, 0, 0, 0, 0, 0, 255, 255]), "compiled manifest"],
  ["a.cmx", '{ "program": { "binary": "bin/a" } }', "legacy (v1)"],
  ["a.cml", '{\n    "sandbox": { "services": [] }\n}', "legacy (v1)"],
  ["a.cml", Buffer.from("\x7fELF\x02\x01\x01\0\0\0\0"), "binary file"],
])("%s with other content is told for what it is (%#)", async (name, content, words) => {
  const { status, json } = await cli(
    `validate ${name} --format json`,
    folderWith({ [name]: content }),
  );
  expect(json.problems).toEqual([
    expect.objectContaining({ code: "not-source", message: expect.stringContaining(words) }),
  ]);
  expect(status).toBe(1);
});

test("a file may have 16 MiB, and no more", async () => {
  const ofSize = (bytes) =>
    cli("validate a.cml --format json", folderWith({ "a.cml": `{}${" ".repeat(bytes - 2)}` }));
  expect((await ofSize(2 ** 24)).json.problems).toEqual([]);
  expect(codesOf((await ofSize(2 ** 24 + 1)).json.problems)).toEqual(["limit-exceeded"]);
});

test("a path that cannot be read is exit 2, and the other paths are still judged", async () => {
  const cwd = folderWith({ "a.cml": { x: 1 } });
  execFileSync("mkfifo", [join(cwd, "pipe.cml")]);
  const { status, json } = await cli("validate gone.cml pipe.cml a.cml --format json", cwd);
  expect(codesOf(json.problems)).toEqual(["file-unreadable", "file-unreadable", "unknown-key"]);
  expect(status).toBe(2);
});

test.each([
  ["validate", "missing required argument"],
  ["validate .", "there is no .cml file"],
  ["validate . --features long_names", "no such feature"],
  ["validate . --includepath nowhere", "not a folder"],
  ["valdate .", "Did you mean validate?"],
  ["check . --parent root", "open, none, hermetic, system"],
  ["test run a.cml --parallel many", "whole number"],
  ["test run a.cml --test-filter a[b", "never closed"],
  ["test run a.cml --shard 3/2", "from 1 to N"],
])("%s is a usage error", async (command, words) => {
  expect(await cli(command, folderWith())).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringContaining(words),
  });
});

test("control characters in a file do not reach the terminal", async () => {
  const { stdout } = await cli("validate a.cml", folderWith({ "a.cml": '{ "\x1b[2Jx": 1 }' }));
  expect(stdout).toContain("\\x1b[2Jx");
  expect(stdout).not.toContain("\x1b");
});

test("a reader that closes the pipe early causes no error", async () => {
  const { child, result } = launch(
    "validate a.cml",
    folderWith({ "a.cml": { use: Array(5000).fill({ protocol: 1 }) } }),
  );
  child.stdout.destroy();
  expect(await result).toMatchObject({ status: 1, stderr: "" });
});

test("every command has help", async () => {
  const names = (await realmsim("--help", PROJECT)).stdout
    .split("Commands:")[1]
    .match(/^ {2}[a-z]+/gm)
    .map((name) => name.trim());
  expect(names).toContain("check");
  for (const name of names.filter((each) => each !== "help"))
    expect(await cli(`${name} --help`, PROJECT)).toMatchObject({
      status: 0,
      stdout: expect.stringContaining(`Usage: realmsim ${name}`),
    });
});

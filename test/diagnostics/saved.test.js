import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { zipSync } from "fflate";
import { describe, expect, test } from "vitest";
import { cli, folderWith, PROJECT, read } from "../support/index.js";

const GOLDEN = join(PROJECT, "test/diagnostics/golden");

const record = (moniker, root, metadata = {}) => ({
  moniker,
  metadata: {
    component_url: `#meta/${moniker.split(/[/:]/).at(-1)}.cm`,
    timestamp: 5,
    ...metadata,
  },
  payload: root && { root },
});

const DUMP = [
  record("works/ovens:kiln", { firings: 4, door: { shut: true, "a/b": 1 } }),
  record("works/ovens:kiln", { cones: 6 }, { name: "spare parts" }),
  record("works/wheel", { turns: 70 }),
  record("works/wheelbarrow", null, { errors: [{ message: "timed out" }] }),
];

const inspect = (words, dump = DUMP) =>
  cli(["inspect", ...words, "--file", "dump.json"], folderWith({ "dump.json": dump }));

describe("a dump with every type", () => {
  test("is printed as ffx prints it", async () => {
    const { stdout } = await cli("inspect show --file types.json", GOLDEN);
    await expect(stdout).toMatchFileSnapshot(join(GOLDEN, "types.text"));
  });

  test("is written back byte for byte: 64 bits, whole doubles, repeated and odd names", async () => {
    const { stdout } = await cli("inspect show --file types.json --format json", GOLDEN);
    expect(stdout).toBe(read(GOLDEN, "types.json"));
  });
});

describe("queries", () => {
  const picked = async (...words) =>
    (await inspect(["selectors", "--format", "json", ...words])).json;
  const KILN = "works/ovens\\:kiln";

  test.each([
    [
      ["kiln"],
      [
        `${KILN}:[name="spare\\ parts"]root:cones`,
        `${KILN}:root/door:a\\/b`,
        `${KILN}:root/door:shut`,
        `${KILN}:root:firings`,
      ],
    ],
    [
      ["works/wheel", `${KILN}:root:fir*`],
      [`${KILN}:root:firings`, "works/wheel:root:turns"],
    ],
    [["works/wh*l"], ["works/wheel:root:turns"]],
    [
      ["kiln", "--data", "root/door:shut", "--data", "root:cones"],
      [`${KILN}:[name="spare\\ parts"]root:cones`, `${KILN}:root/door:shut`],
    ],
    [["--manifest", "wheel.cm"], ["works/wheel:root:turns"]],
    [["--manifest", "kiln.cm", "root:firings"], [`${KILN}:root:firings`]],
    [["--manifest", "wheel.cm", "*:root"], ["works/wheel:root:turns"]],
  ])("%j", async (words, selectors) => expect(await picked(...words)).toEqual(selectors));

  test("each printed selector picks its own property and no other", async () => {
    for (const selector of await picked()) expect(await picked(selector)).toEqual([selector]);
    const quoted = (await inspect(["selectors"])).stdout.trimEnd().split("\n");
    for (const selector of quoted) expect(await picked(selector)).toHaveLength(1);
  });

  test("--name picks a tree", async () => {
    const { json } = await inspect(["show", "--name", "spare parts", "--format", "json"]);
    expect(json.map(({ payload }) => payload)).toEqual([{ root: { cones: 6 } }]);
  });

  test("list gives each moniker once", async () => {
    expect((await inspect(["list"])).stdout).toBe(
      "works/ovens:kiln\nworks/wheel\nworks/wheelbarrow\n",
    );
    expect(
      (await inspect(["list", "--component", "barrow", "--with-url", "--format", "json"])).json,
    ).toEqual([{ moniker: "works/wheelbarrow", component_url: "#meta/wheelbarrow.cm" }]);
  });

  test("one that is ambiguous, misspelt or malformed says so", async () => {
    expect(await inspect(["show", "whee"])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("works/wheel\nworks/wheelbarrow"),
    });
    expect(await inspect(["show", "kilm"])).toMatchObject({
      status: 0,
      stdout: "",
      stderr: 'No Inspect data matches; did you mean "kiln"?\n',
    });
    expect(await inspect(["show", "a:root//b"])).toMatchObject({
      status: 2,
      stderr:
        'error: "a:root//b" is not a valid selector: expected a node name, at column 8\n  a:root//b\n         ^\n',
    });
    expect((await inspect(["show", "--data", "root"])).status).toBe(2);
  });
});

describe("bad data", () => {
  test("a bad record costs only itself", async () => {
    const { status, stdout, stderr } = await inspect(
      ["list"],
      [record("a", { mixed: [1, "x"] }), record("b", {})],
    );
    expect({ status, stdout }).toEqual({ status: 0, stdout: "b\n" });
    expect(stderr).toMatch(
      /either numbers or strings, so the record is left out\n +--> dump.json:10:26/,
    );
  });

  test.each([
    ["", "the file is empty"],
    ['[{"moniker": "a"', "still open"],
    ['[{"moniker": "}"},\n {"moniker" "b"}]', "dump.json:2:13"],
    ['{"name": "a package"}', "this is not Inspect data"],
    ["[".repeat(200) + "]".repeat(200), "limit of 100 levels"],
    ["PK and no more", "the archive is damaged"],
    [zipSync({ "notes.txt": new Uint8Array(1) }), 'it has no "inspect.json"'],
    [
      zipSync({
        "inspect.json": Buffer.from("[]"),
        "metadata.json": Buffer.from('{"realmsim_version": 2}'),
      }),
      "a later version",
    ],
  ])("case %# is refused with its cause", async (dump, cause) => {
    expect(await inspect(["show"], dump)).toMatchObject({
      status: 2,
      stdout: "",
      stderr: expect.stringContaining(cause),
    });
  });

  test("an archive that claims to hold too much is not unpacked", async () => {
    const bytes = Buffer.from(zipSync({ "inspect.json": Buffer.from("[]") }, { level: 0 }));
    bytes.writeUInt32LE(2 ** 28 + 1, bytes.indexOf("PK\x01\x02", "latin1") + 24);
    expect((await inspect(["show"], bytes)).stderr).toContain("larger than the limit of 256 MiB");
  });

  test("a dump that PowerShell has saved as UTF-16 reads the same", async () => {
    const { stdout } = await inspect(
      ["show"],
      Buffer.from(`\ufeff${JSON.stringify(DUMP)}`, "utf16le"),
    );
    expect(stdout).toBe((await inspect(["show"])).stdout);
  });
});

test("the records far into a large dump read the same", async () => {
  const dump = `[${" ".repeat(2 ** 25)}${JSON.stringify(DUMP).slice(1)}`;
  for (const words of [["show"], ["show", "kiln", "--data", "root/door"]])
    expect((await inspect(words, dump)).stdout).toBe((await inspect(words)).stdout);
});

test("a snapshot of format 1 opens whole", async () => {
  const cwd = folderWith();
  copyFileSync(join(GOLDEN, "snapshot-v1.zip"), join(cwd, "snapshot.zip"));
  expect((await cli("inspect show --file . echo_server", cwd)).stdout).toContain(
    "total_requests = 1",
  );
  const facts = "[SyslogHas('echo_client.*Hello'), Annotation('build.product'), Now() >= 0]";
  const { json } = await cli(
    ["triage", "--data", "snapshot.zip", "--eval", facts, "--format", "json"],
    cwd,
  );
  expect(json).toEqual({ value: [true, "realmsim", true] });
});

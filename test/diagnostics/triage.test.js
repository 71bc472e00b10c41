import { describe, expect, test } from "vitest";
import { cli, folderWith, placesOf } from "../support/index.js";

const DATA = {
  "data/inspect.json": `[{ moniker: "core/disk", metadata: {}, payload: { root: {
    used: 75, total: 100, huge: 18446744073709551615, state: "OK", sizes: [1, 2], names: ["a"], parts: { a: { n: 1 }, b: { n: 2 } } } } }]`,
  "data/annotations.json": { "device.uptime": "1d2h3m4s", "build.board": "x64" },
  "data/log.kernel.txt": "booted\r\nout of MEMORY\r\n",
};

const SELECT = {
  used: "INSPECT:core/disk:root:used",
  total: "INSPECT:core/disk:root:total",
  absent: "INSPECT:core/disk:root:absent",
  gone: "INSPECT:core/gone:root:used",
};

function triage(config, flags = [], files = {}) {
  const cwd = folderWith({ ...DATA, "rules/disk.triage": config, ...files });
  return cli(["triage", "--config", "rules", "--data", "data", ...flags], cwd);
}

const outcomeOf = async (expression, config = {}, files = {}) =>
  (await triage(config, ["--eval", expression, "--format", "json"], files)).json;

describe("a selector yields", () => {
  test.each([
    ["core/disk:root:used", { value: [75] }],
    ["core/disk:root:absent", { value: [] }],
    ["core/gone:root:used", { problem: "missing" }],
    ["core/disk:[name=other]root:used", { problem: "missing" }],
    ["core/disk:root:huge", { value: [-1] }],
    ["core/disk:root:sizes", { value: [[1, 2]] }],
    ["core/disk:root:names", { value: [{ problem: "unhandled-type" }] }],
    ["core/*:root/parts/*:n", { value: [1, 2] }],
    ["core/disk:root/parts", { value: ["Node", "Node"] }],
  ])("%s", async (selector, outcome) => {
    expect(await outcomeOf("it", { select: { it: `INSPECT:${selector}` } })).toMatchObject(outcome);
  });

  test("the first of several that finds something", async () => {
    expect(
      await outcomeOf("it", {
        select: { it: [SELECT.gone, SELECT.absent, SELECT.total, SELECT.used] },
      }),
    ).toEqual({ value: [100] });
  });
});

describe("expressions", () => {
  const config = {
    select: { ...SELECT, parts: "INSPECT:core/disk:root/parts" },
    eval: {
      hen: "egg",
      egg: "hen",
      twice: "Fn([x], x * 2)",
      forever: "Fn([x], Apply(forever, [x]))",
    },
  };

  test.each([
    ["used / total", { value: 0.75 }],
    ["absent > 1", { problem: "missing" }],
    ["absent != 'OK'", { value: true }],
    ["[CountChildren(parts), Count(parts)]", { value: [2, 0] }],
    ["Now() == Days(1) + Hours(2) + Minutes(3) + Seconds(4)", { value: true }],
    ["Annotation('build.board')", { value: "x64" }],
    [
      "[KlogHas('(?i)memory$'), KlogHas('booted.out'), KlogHas('('), SyslogHas('.')]",
      { value: [true, false, false, false] },
    ],
    ["Map(twice, [1, 2.5])", { value: [2, 5] }],
    ["Map(Fn([x], Map(Fn([y], x + y), [1, 2])), [10])", { value: [[11, 12]] }],
    ["Apply(Fn([x], Fn([x], x)), [1])", { problem: "syntax" }],
    ["[Min(3, [2], 2.5), Max(1, 2), Abs(-3)]", { value: [2, 2, 3] }],
    ["1 /? 0", { problem: "ignore" }],
    ["9223372036854775807 + 1", { problem: "error" }],
    ["hen", { problem: "evaluation" }],
    ["constructor", { problem: "syntax" }],
    ["usde", { problem: "syntax", message: '"usde" is not defined; did you mean "used"?' }],
    ["Cuont([])", { message: 'there is no function "Cuont"; did you mean "Count"?, at column 1' }],
    ["1 < 2 < 3", { message: expect.stringMatching(/comparisons do not chain.*column 7$/) }],
  ])("%s", async (expression, outcome) =>
    expect(await outcomeOf(expression, config)).toMatchObject(outcome),
  );

  test.each([
    ["endless recursion", "Apply(forever, [1])"],
    ["a vector that doubles", `Fold(Fn([all, x], [all, all]), [${"1,".repeat(60)}1])`],
    [
      "endless work",
      `Count(${"abcdefgh".split("").reduce((body, name) => `[Count(Map(Fn([${name}], Count(${body})), [${"1,".repeat(19)}1]))]`, "[]")})`,
    ],
  ])("%s is stopped", async (_, expression) => {
    expect(await outcomeOf(expression, config)).toMatchObject({ problem: "evaluation" });
  });

  test("a pattern that would make a backtracking engine hang is quick, and a long sum is flat", async () => {
    expect(await outcomeOf(`StringMatches('${"a".repeat(80)}!', '^(a+)+$')`)).toEqual({
      value: false,
    });
    expect(await outcomeOf(`${"1 + ".repeat(50_000)}1`)).toEqual({ value: 50_001 });
  });

  test("a name reaches another file, or another part of a bundle", async () => {
    const files = {
      "rules/limits.triage": { files: { site: "{ eval: { most: 'disk::used + 5' } }" } },
    };
    expect(await outcomeOf("site::most", config, files)).toEqual({ value: 80 });
  });
});

describe("actions", () => {
  const warning = (trigger, more) => ({ type: "Warning", trigger, print: "Look", ...more });
  const config = {
    select: SELECT,
    act: {
      tight: warning("used > 70", { print: "The disk is tight", tag: "space" }),
      bug: {
        type: "Alert",
        severity: "Error",
        trigger: "True()",
        print: "It broke",
        file_bug: "Storage",
        tag: "bugs",
      },
      calm: warning("used > 99"),
      blind: warning("gone > 0"),
      spared: warning("1 /? 0"),
      broken: warning("1 / 0"),
      odd: warning("used"),
      share: { type: "Gauge", value: "used / total", format: "percentage" },
      state: { type: "Gauge", value: "'OK'" },
      rate: { type: "Gauge", value: "1 /? 0" },
      report: { type: "Snapshot", trigger: "True()", repeat: "Hours(1)", signature: "full" },
    },
  };

  test("give upstream's sections and lines", async () => {
    const { status, stdout } = await triage(config, ["--output-format", "verbose-text"]);
    expect(status).toBe(1);
    expect(stdout.split("\n")).toEqual([
      ...["Errors", "------", "[BUG:Storage] It broke."],
      "[DEBUG: BAD CONFIG] In config 'disk::odd': the trigger gives Int(75), not a Bool",
      ...["[ERROR] In config 'disk::broken': ValueError: division by zero", ""],
      ...["Featured Values", "---------------", "share: 75.00%", 'state: String("OK")', ""],
      ...["Warnings", "--------", "[WARNING] The disk is tight.", ""],
      ...["Featured Values (Not Computable)", "-".repeat(32), "rate: N/A", ""],
      ...[
        "Info",
        "----",
        `[MISSING] In config 'disk::blind': no component with Inspect data matches "core/gone:root:used"`,
        "",
        "",
      ],
    ]);
  });

  test("are chosen by tag, and --tag beats --exclude-tag", async () => {
    const names = async (...flags) =>
      Object.keys((await triage(config, [...flags, "--format", "json"])).json.actions.disk);
    expect(await names("--tag", "space", "--exclude-tag", "space")).toEqual(["tight"]);
    expect(await names("--exclude-tag", "space")).toEqual(Object.keys(config.act).slice(1));
  });

  test("in JSON have their values, and a snapshot its interval", async () => {
    const { json } = await triage(config, ["--output-format", "structured"]);
    expect(json.actions.disk.report).toMatchObject({
      value: true,
      interval: 3_600_000_000_000,
      signature: "full",
    });
    expect(json.metrics.disk).toMatchObject({
      used: { value: [75] },
      gone: { problem: "missing" },
    });
    expect(json.triage_errors).toHaveLength(2);
  });

  test("that lack data pass, but are counted", async () => {
    expect(await triage({ select: SELECT, act: { blind: config.act.blind } })).toMatchObject({
      status: 0,
      stdout: "No action fired. 1 action lacked data; --output-format verbose-text says which.\n",
    });
  });

  test("of severity Info fail the text form only", async () => {
    const info = {
      act: { note: { type: "Alert", severity: "Info", trigger: "True()", print: "Note" } },
    };
    expect([
      (await triage(info)).status,
      (await triage(info, ["--format", "json"])).status,
    ]).toEqual([1, 0]);
  });
});

describe("a config's tests", () => {
  const withTest = (trigger, trial) => ({
    select: SELECT,
    act: { it: { type: "Warning", trigger, print: "x" }, dial: { type: "Gauge", value: "1" } },
    test: { one: trial },
  });
  const messagesOf = async (config) =>
    (await triage(config, ["--format", "json"])).json.problems.map(({ message }) => message);

  test("take values, time, logs and annotations", async () => {
    const trigger =
      "And(used == 2.0, other::x == [1, 2], Now() == 5, BootlogHas('^b'), Annotation('k') == 'v')";
    const trial = {
      yes: ["it"],
      values: { used: 2, "other::x": [1, 2] },
      now: "2 + 3",
      bootlog: "a\nb",
      annotations: { k: "v" },
    };
    expect(await messagesOf(withTest(trigger, trial))).toEqual([]);
  });

  test("never see the real data, and a missing value fails both claims", async () => {
    expect(
      await messagesOf(withTest("used > 1", { yes: ["it", "dial"], no: ["it", "ti"] })),
    ).toEqual([
      expect.stringMatching(/expects "it" to fire, but its trigger gives Missing/),
      expect.stringMatching(/a gauge has no trigger$/),
      expect.stringMatching(/expects "it" not to fire, but its trigger gives Missing/),
      expect.stringMatching(/no such action; did you mean "it"\?$/),
    ]);
  });
});

test("every fault of a config is reported, at its character", async () => {
  const config = String.raw`{
  select: { a: "core:root:x", b: "INSPECT:c\\:d:root//x", c: [], d: "INSPECT:a:b" },
  eval: { d: "1", e: "1 + \
 * 2" },
  act: { f: { type: "Alert", severity: "Error", trigger: "a", print: "p" } },
  test: { g: {} },
  actions: {},
}`;
  const { status, json } = await triage(config, ["--format", "json"]);
  expect(status).toBe(1);
  expect(placesOf(json.problems).map((place) => place.replace(" rules/disk.triage", ""))).toEqual([
    "invalid-selector:2:17",
    "invalid-selector:2:54",
    "invalid-value:2:62",
    "invalid-expression:4:2",
    "missing-key:5:13",
    "missing-key:6:14",
    "unknown-key:7:3",
    "duplicate-key:3:14",
  ]);
});

test("with no data, rules are an error and not a pass", async () => {
  const cwd = folderWith({ "a.triage": {} });
  const run = (command) => cli(command, cwd, { env: { REALMSIM_HOME: cwd } });
  expect(await run("triage --config a.triage")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("there is no data"),
  });
  expect((await run("triage --config a.triage --data nowhere")).status).toBe(2);
  expect((await run("triage")).status).toBe(2);
});

import { spawn } from "node:child_process";
import { writeFileSync } from "node:fs";
import { runSuite } from "realmsim";
import { describe, expect, onTestFinished, test } from "vitest";
import { BIN, eventually, folderWith, launch, need, realmsim } from "../support/index.js";
import {
  adapterPackage,
  children,
  client,
  ECHO,
  ELF_TEST,
  FAIL,
  inMeta,
  PASS,
  server,
  statusesOf,
  SUITE,
} from "../support/realms.js";
import { compiledPackages } from "../support/toolchains.js";

const packageOf = compiledPackages();
const run = (cwd, options) => runSuite("meta/t.cml", { cwd, ...options });
const caseOf = (result, name) => result.cases.find((each) => each.name === name);

describe("gtest", () => {
  const VERDICTS = {
    "Kiln.Heats": "passed",
    "Kiln.Cracks": "failed",
    "Kiln.Skips": "skipped",
    "Kiln.DISABLED_Cools": "skipped",
    "Kiln.Aborts": "failed",
    "Kiln.ExitsEarly": "failed",
    "Colours/Glaze.Sets/0": "passed",
    "Colours/Glaze.Sets/1": "passed",
  };

  test("the report decides each case, and the harness's lines are left out", async (context) => {
    const result = await run(packageOf(context, "gtest"));
    expect(statusesOf(result)).toEqual(VERDICTS);
    expect(caseOf(result, "Kiln.Heats").stdout).toMatch(/^(Running main.*\n)?warming up\n$/);
    expect(caseOf(result, "Kiln.Cracks").stdout).toContain("too hot");
    expect(caseOf(result, "Kiln.Aborts").stderr).toContain("Test exited abnormally");
  });

  test("disabled cases run on request", async (context) => {
    expect(
      statusesOf(
        await run(packageOf(context, "gtest"), { filters: ["*Cools"], includeDisabledTests: true }),
      ),
    ).toEqual({ "Kiln.DISABLED_Cools": "passed" });
  });

  test("a reserved argument fails each case, or the start if the manifest has it", async (context) => {
    expect(
      await run(packageOf(context, "gtest"), {
        filters: ["*Heats"],
        arguments: ["--gtest_repeat=2"],
      }),
    ).toMatchObject({
      cases: [{ status: "failed", stderr: expect.stringContaining("--gtest_repeat=2") }],
    });
    const cwd = packageOf(context, "gtest", {
      program: { binary: "test/kiln", args: ["--gtest_filter=*"] },
    });
    expect(await run(cwd)).toMatchObject({
      outcome: "error",
      problems: [{ code: "program-not-launched" }],
    });
  });

  test("the older adapter gives the same verdicts", async (context) => {
    const manifest = {
      ...server(SUITE),
      include: [],
      program: { runner: "elf", binary: "bin/gtest_adapter", args: ["/pkg/test/kiln"] },
    };
    expect(statusesOf(await run(packageOf(context, "gtest", manifest)))).toEqual(VERDICTS);
  });
});

describe("Rust", () => {
  test("each case runs alone, with only its own output", async (context) => {
    const result = await run(packageOf(context, "rust"));
    expect(statusesOf(result)).toEqual({
      "kiln::heats": "passed",
      "kiln::heats_twice": "failed",
      "kiln::cracks": "passed",
      "kiln::cools": "skipped",
      "kiln::aborts": "failed",
    });
    expect(caseOf(result, "kiln::heats").stdout).toBe("all is ok\nno line end");
    expect(caseOf(result, "kiln::heats_twice")).toMatchObject({
      stdout: "",
      stderr: expect.stringMatching(/too hot[^]*test failed\.\n$/),
    });
  });

  test("the same holds on one thread, and ignored cases run on request", async (context) => {
    const result = await run(packageOf(context, "rust"), {
      filters: ["*heats", "*cools"],
      arguments: ["--test-threads=1"],
      includeDisabledTests: true,
    });
    expect([statusesOf(result), caseOf(result, "kiln::heats").stdout]).toEqual([
      { "kiln::cools": "passed", "kiln::heats": "passed" },
      "all is ok\nno line end",
    ]);
  });

  test("a bare word is reserved, since it would be a filter", async (context) => {
    expect(
      statusesOf(
        await run(packageOf(context, "rust"), { filters: ["*heats"], arguments: ["kiln"] }),
      ),
    ).toEqual({ "kiln::heats": "failed" });
  });
});

test("Go: subtests are no cases, and a panic is an abnormal exit", async (context) => {
  const result = await run(packageOf(context, "gotests"));
  expect(statusesOf(result)).toEqual({
    TestHeats: "passed",
    TestHeatsTwice: "failed",
    TestSkips: "skipped",
    TestPanics: "failed",
  });
  expect(caseOf(result, "TestHeats").stdout).toMatch(
    /^warming up\n=== RUN {3}TestHeats\/slowly\n[^]*SKIP: TestHeats\/slowly.*\n$/,
  );
  expect(caseOf(result, "TestPanics").stderr).toContain("Test exited abnormally");
});

describe.each([
  ["gtest", 1],
  ["rust", 10],
  ["gotests", 10],
])("the %s runner", (runner, parallel) => {
  const manifest = {
    include: [`//src/sys/test_runners/${runner}/default.shard.cml`],
    program: { binary: "bin/t" },
  };

  test.each([
    ["kill -SEGV $$", "failed while listing its cases: it was killed by SIGSEGV"],
    ["echo 'Usage: frob <file>'", 'may need another runner; it printed "Usage: frob <file>"'],
  ])("says what is wrong with a binary that does %s", async (script, words) => {
    expect(
      await run(folderWith({ "meta/t.cml": manifest, "bin/t": `#!/bin/sh\n${script}` })),
    ).toMatchObject({ outcome: "error", problems: [{ message: expect.stringContaining(words) }] });
  });

  test(`runs ${parallel} at once by default`, async () => {
    const names = Array.from({ length: 12 }, (_, index) => `Test${index}`);
    let [now, most] = [0, 0];
    const program = async ({ args, stdout, sleep }) => {
      if (args[0] === "--gtest_list_tests")
        return writeFileSync(
          args[1].split("json:")[1],
          JSON.stringify({
            testsuites: [{ name: "S", testsuite: names.map((name) => ({ name })) }],
          }),
        );
      if (/list/.test(args[0]))
        return stdout.write(
          args[1] === "--ignored"
            ? ""
            : names.map((name) => `${name}${runner === "rust" ? ": test" : ""}\n`).join(""),
        );
      most = Math.max(most, ++now);
      await sleep(5);
      now--;
    };
    expect(
      (await runSuite({ t: manifest }, { programs: { "bin/t": program } })).cases,
    ).toHaveLength(12);
    expect(most).toBe(parallel);
  });
});

describe("--break-on-failure", () => {
  const files = adapterPackage({ bad: FAIL, ok: PASS });

  test("pauses with the realm alive and takes commands from standard input, and its end continues", async () => {
    const { status, stdout } = await realmsim(
      "test run meta/root.cml --break-on-failure",
      folderWith(files),
      { input: "status\ntree\nroutes bad Suite\nlogs\ndebug\nstatsu\n" },
    );
    expect(stdout).toMatch(
      /Paused: the case "bad" failed[^]*Of 2 cases[^]*└─ cases:bad \(running\)[^]*✓ cases:bad exposes[^]*is a module[^]*did you mean "status"[^]*\[FAILED\]\tbad[^]*\[PASSED\]\tok/,
    );
    expect([status, stdout.match(/Paused/g).length]).toEqual([1, 1]);
  });

  test("quit ends the run, with the failure reported", async () => {
    const { status, json } = await realmsim(
      "test run meta/root.cml --break-on-failure --format json",
      folderWith(files),
      { input: "quit\n" },
    );
    expect([status, statusesOf(json)]).toEqual([1, { bad: "failed" }]);
  });

  test("other cases go on meanwhile, and the timeout waits", async () => {
    const { child, seen, result } = launch(
      "test run meta/root.cml --break-on-failure --parallel 2 --timeout 2",
      folderWith(files),
      { input: null },
    );
    await eventually(
      () => seen.stdout.includes("[PASSED]\tok") && seen.stdout.includes("(realmsim)"),
    );
    await new Promise((resolve) => setTimeout(resolve, 2500));
    expect(seen.stdout).not.toContain("[FAILED]");
    child.stdin.write("c\n");
    expect(await result).toMatchObject({
      status: 1,
      stdout: expect.stringContaining("result: FAILED"),
    });
  });

  test("a failure that the comparer makes pauses too", async () => {
    const cwd = folderWith({
      ...adapterPackage({ ok: PASS }, { comparer: true }),
      "expectations.json5": { actions: [{ type: "expect_failure", matchers: ["*"] }] },
    });
    expect((await realmsim("test run meta/root.cml --break-on-failure", cwd)).stdout).toContain(
      'Paused: the case "ok" failed.',
    );
  });

  test("--breakpoint pauses at a route and at a start, and warns of one that is never reached", async () => {
    const t = {
      ...client(ECHO, { from: "#server" }),
      include: [ELF_TEST],
      program: { binary: "bin/t" },
      children: children("server"),
    };
    const cwd = folderWith({
      ...inMeta({ t, server: server() }),
      "bin/t.mjs": `export default ({ connect }) => connect("${ECHO}").Ping();`,
      "bin/server.mjs": `export default ({ serve }) => serve("${ECHO}", { Ping() {} });`,
    });
    const { status, stdout } = await realmsim(
      `test run meta/t.cml --breakpoint ${ECHO} --breakpoint server --breakpoint typo`,
      cwd,
    );
    expect(stdout).toMatch(
      /Paused: protocol "demo.Echo" is being routed[^]*Paused: "server" is about to start[^]*\[PASSED\][^]*breakpoint-not-reached.*"typo"/,
    );
    expect(status).toBe(0);
  });

  test.for([
    ["rust", "*twice", /kiln_test\.rs:11/],
    ["gotests", "*Twice", /TestHeatsTwice/],
  ])("debug stops a %s case at its failure", async ([toolchain, filter, frame], context) => {
    need(context, "gdb", "command -v gdb");
    const { stdout } = await realmsim(
      `test run meta/t.cml --break-on-failure --test-filter ${filter}`,
      packageOf(context, toolchain),
      { input: "debug\n" },
    );
    expect(stdout.match(/^#\d+ .*/gm).join("\n")).toMatch(frame);
  });

  test("on a terminal, debug hands it to gdb and takes it back", async (context) => {
    need(context, "gdb and script", "command -v gdb && script --version");
    const command = `'${process.execPath}' '${BIN}' test run meta/t.cml --break-on-failure --test-filter Kiln.Cracks`;
    const terminal = spawn("script", ["-qec", command, "/dev/null"], {
      cwd: packageOf(context, "gtest"),
      env: { ...process.env, TERM: "dumb" },
    });
    onTestFinished(() => terminal.kill("SIGKILL"));
    let screen = "";
    terminal.stdout.on("data", (text) => (screen += text));
    const status = new Promise((resolve) => terminal.on("close", resolve));
    for (const [prompt, keys] of [
      ["(realmsim) ", "debug"],
      ["(gdb) ", "frame function Kiln_Cracks_Test::TestBody"],
      ["(gdb) ", "print degrees"],
      ["$1 = 1400\r\n(gdb) ", "kill"],
      ["(y or n)", "y"],
      ["(gdb) ", "quit"],
      ["(realmsim) ", "continue"],
    ]) {
      await eventually(() => screen.includes(prompt));
      screen = screen.slice(screen.indexOf(prompt) + prompt.length);
      terminal.stdin.write(`${keys}\n`);
    }
    expect([await status, screen]).toEqual([1, expect.stringContaining("[FAILED]")]);
  });
});

test("a terminal gets a progress line", async (context) => {
  need(context, "script", "script --version");
  const cwd = folderWith(adapterPackage({ bad: FAIL, slow: "#!/bin/sh\nsleep 600" }));
  const terminal = spawn(
    "script",
    ["-qec", `'${process.execPath}' '${BIN}' test run meta/root.cml`, "/dev/null"],
    { cwd },
  );
  onTestFinished(() => terminal.kill("SIGKILL"));
  let screen = "";
  terminal.stdout.on("data", (text) => (screen += text));
  await eventually(() => screen.includes("1/2 done, 1 failed; running slow"));
  terminal.stdin.write("\x03");
  await new Promise((resolve) => terminal.on("close", resolve));
  expect(screen).toContain("was cancelled");
});

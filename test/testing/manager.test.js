import { CaseIterator, CaseListener, runSuite, RunListener, Suite } from "realmsim";
import { describe, expect, test } from "vitest";
import { codesOf } from "../support/index.js";
import { ELF_TEST, server, statusesOf, SUITE, SYSLOG, testComponent } from "../support/realms.js";

/** Runs a suite of the user's own, which lists `names` and answers `Run` with `script`. */
function ownSuite(names, script, options) {
  const program = ({ serve }) =>
    serve(Suite, {
      GetTests(iterator) {
        const pages = [names.map((name) => ({ name }))];
        CaseIterator.serve(iterator, { GetNext: () => pages.pop() ?? [] });
      },
      Run(tests, _, end) {
        const listener = RunListener.client(end);
        const report = (name, status) => {
          const [result, resultEnd] = CaseListener.request();
          listener.OnTestCaseStarted({ name }, {}, resultEnd);
          if (status) result.Finished({ status });
          return result;
        };
        script({ tests, report, listener });
      },
    });
  return runSuite({ root: server(SUITE) }, { programs: { "bin/server": program }, ...options });
}

describe("what a suite sends", () => {
  test("cases come in batches of 50, and skipped ones do not fail a suite", async () => {
    const sizes = [];
    const result = await ownSuite(
      Array.from({ length: 120 }, (_, index) => `c${index}`),
      ({ tests, report, listener }) => {
        sizes.push(tests.length);
        for (const { name } of tests) report(name, "SKIPPED");
        listener.OnFinished();
      },
    );
    expect([result.outcome, sizes]).toEqual(["passed", [50, 50, 20]]);
  });

  test("a case that closes with no result, or is never reported, makes the run inconclusive", async () => {
    const result = await ownSuite(["mute", "lost", "fine"], ({ report, listener }) => {
      report("mute").close();
      report("fine", "PASSED");
      listener.OnFinished();
    });
    expect([result.outcome, statusesOf(result)]).toEqual([
      "inconclusive",
      { mute: "error", fine: "passed", lost: "error" },
    ]);
  });

  test("a listener that closes without OnFinished does too", async () => {
    const result = await ownSuite(["a"], ({ report, listener }) => {
      report("a", "PASSED");
      listener.close();
    });
    expect([result.outcome, ...codesOf(result.problems)]).toEqual([
      "inconclusive",
      "suite-did-not-finish",
    ]);
  });

  test("at the timeout the running case has timed out, and the rest never start", async () => {
    const result = await ownSuite(["slow", "next"], ({ report }) => report("slow"), {
      timeoutMs: 200,
    });
    expect([result.outcome, statusesOf(result)]).toEqual(["timed-out", { slow: "timed-out" }]);
  });

  test("filters that leave no case are a launch error", async () => {
    expect(await ownSuite(["disk.read"], () => {}, { filters: ["disk.reed"] })).toMatchObject({
      outcome: "error",
      launchError: "NO_MATCHING_CASES",
      problems: [{ message: expect.stringContaining('did you mean "disk.read"') }],
    });
  });
});

describe("the realm around a test", () => {
  const run = (manifest, program, options) =>
    runSuite(
      { root: testComponent("t", manifest) },
      { programs: { "bin/t": program }, ...options },
    );

  test.each([
    ["warn", undefined, "passed"],
    ["error", undefined, "failed"],
    ["error", "ERROR", "passed"],
    ["warn", "INFO", "failed"],
  ])(
    "a last record at %s, with a maximum of %s, leaves the suite %s and its case passed",
    async (level, maxSeverity, outcome) => {
      expect(
        await run({ include: [ELF_TEST, SYSLOG] }, ({ log }) => log[level]("last words"), {
          maxSeverity,
        }),
      ).toMatchObject({ outcome, cases: [{ status: "passed" }] });
    },
  );

  test("every run has empty storage", async () => {
    const use = ["data", "tmp", "cache", "custom_artifacts"].map((storage) => ({
      storage,
      path: `/${storage}`,
    }));
    const program = async ({ namespace }) => {
      for (const { path } of use) {
        if ((await namespace.list(path)).length > 0) return 1;
        await namespace.writeFile(`${path}/mark`, "");
      }
    };
    expect([(await run({ use }, program)).outcome, (await run({ use }, program)).outcome]).toEqual([
      "passed",
      "passed",
    ]);
  });

  test("a hermetic test lacks what a system test is offered", async () => {
    const use = [{ protocol: "fuchsia.kernel.Stats" }];
    const program = ({ connect, stdout }) =>
      connect("fuchsia.kernel.Stats")
        .Get()
        .catch(({ code = "no routing fault" }) => stdout.write(code));
    expect(await run({ use }, program)).toMatchObject({
      outcome: "passed",
      cases: [{ stdout: "use-from-parent-not-found" }],
      problems: [{ severity: "warning" }],
    });
    expect(
      await run({ use, facets: { "fuchsia.test": { type: "system" } } }, program),
    ).toMatchObject({ cases: [{ stdout: "no routing fault" }], problems: [] });
    expect(await run({ facets: { "fuchsia.test": { type: "other" } } }, program)).toMatchObject({
      outcome: "error",
      launchError: "INVALID_MANIFEST",
    });
  });

  test("another package resolves only if the facet allows it", async () => {
    const root = (facets) => ({
      children: [{ name: "far", url: "fuchsia-pkg://fuchsia.com/far#meta/far.cm" }],
      expose: [{ protocol: SUITE, from: "#far" }],
      facets,
    });
    const options = {
      files: { "far/meta/far.cml": testComponent("t") },
      packages: ["far"],
      programs: { "bin/t": () => 0 },
    };
    expect(await runSuite({ root: root({}) }, options)).toMatchObject({
      outcome: "error",
      problems: [{ message: expect.stringContaining("deprecated-allowed-packages") }],
    });
    expect(
      (
        await runSuite(
          { root: root({ "fuchsia.test": { "deprecated-allowed-packages": ["far"] } }) },
          options,
        )
      ).outcome,
    ).toBe("passed");
  });

  test("an error that a program reports fails the run, and is placed in the source file", async () => {
    const program = ({ report }) =>
      report({
        severity: "error",
        code: "own",
        message: "bad data",
        file: "/pkg/package.json",
        line: 2,
      });
    expect(await run({}, program)).toMatchObject({
      outcome: "failed",
      problems: [{ code: "own", file: "package.json", line: 2, moniker: "." }],
    });
  });

  test("an invalid root is a launch error, with the manifest's problems", async () => {
    expect(await runSuite({ root: { chidren: [] } })).toMatchObject({
      outcome: "error",
      launchError: "INSTANCE_CANNOT_RESOLVE",
      problems: [{ code: "unknown-key" }],
    });
  });
});

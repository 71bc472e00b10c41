import { readFileSync, rmSync } from "node:fs";
import { asLines, type ClosingOutput, type Output } from "../../runners/output.js";
import {
  ABNORMAL_EXIT,
  notAListing,
  runListing,
  type CaseRun,
  type Framework,
} from "./framework.js";

interface ReportedTest {
  name: string;
  status?: string;
  result?: string;
  failures?: unknown;
}

const RESERVED = ["filter", "output", "also_run_disabled_tests", "list_tests", "repeat"];

const HARNESS_LINE =
  /^(Note: Google Test filter|\[(={10}|-{10}| RUN {6}| {7}OK | {2}PASSED {2}| {2}FAILED {2}| {2}SKIPPED )\]| 1 FAILED TEST| {2}YOU HAVE 1 DISABLED TEST)/;

/** Leaves out what gtest says of its own progress, and the empty lines after that. */
function withoutHarness(target: Output): ClosingOutput {
  let isAfterHarness = false;
  return asLines((line) => {
    isAfterHarness = HARNESS_LINE.test(line) || (isAfterHarness && line.trim() === "");
    if (!isAfterHarness) target.write(line);
  });
}

/** Reads and removes a JSON report. Each test's name has its suite's in front. */
function takeReport(path: string): ReportedTest[] | undefined {
  try {
    const { testsuites } = JSON.parse(readFileSync(path, "utf8")) as {
      testsuites: { name: string; testsuite: ReportedTest[] }[];
    };
    return testsuites.flatMap((suite) =>
      suite.testsuite.map((test) => ({ ...test, name: `${suite.name}.${test.name}` })),
    );
  } catch {
    return undefined;
  } finally {
    rmSync(path, { force: true });
  }
}

/** @param prefix What its flags start with. */
function googleTest(prefix: string): Framework {
  const selecting = ({ name, options }: CaseRun) => [
    `${prefix}filter=${name}`,
    ...(options.includeDisabledTests ? [`${prefix}also_run_disabled_tests`] : []),
  ];
  return {
    defaultParallel: 1,
    reserved: (args) => args.find((arg) => RESERVED.some((flag) => arg.startsWith(prefix + flag))),

    async list(binary) {
      const path = binary.reportPath();
      const printed = await runListing(binary, [
        `${prefix}list_tests`,
        `${prefix}output=json:${path}`,
      ]);
      const tests = takeReport(path);
      if (!tests) throw notAListing(binary, "gtest binary", printed);
      return tests.map(({ name }) => ({ name, enabled: !name.includes("DISABLED_") }));
    },

    // The report decides, not the exit code: a test that calls exit(0) has not passed.
    async run(binary, run) {
      const { stderr } = run;
      const path = binary.reportPath();
      const stdout = withoutHarness(run.stdout);
      const { exitCode, reason } = await binary.run({
        args: [...selecting(run), `${prefix}output=json:${path}`, ...run.args],
        stdout,
        stderr,
      });
      stdout.close();
      const isAbnormal = exitCode !== 0 && exitCode !== 1;
      if (isAbnormal) stderr.write(`${ABNORMAL_EXIT}: ${reason}\n`);

      const [test, another] = takeReport(path) ?? [];
      if (!test || another) {
        if (!isAbnormal)
          stderr.write(`The test did not write a gtest report of exactly this case.\n`);
        return "FAILED";
      }
      return test.status === "NOTRUN" || test.result === "SKIPPED"
        ? "SKIPPED"
        : "failures" in test
          ? "FAILED"
          : "PASSED";
    },

    debug: (run) => ({
      args: [...selecting(run), `${prefix}break_on_failure`, ...run.args],
      functions: [],
    }),
  };
}

export const gtest = googleTest("--gtest_");
export const gunit = googleTest("--gunit_");

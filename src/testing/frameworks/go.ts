import { asLines } from "../../runners/output.js";
import {
  ABNORMAL_EXIT,
  notAListing,
  runListing,
  type CaseRun,
  type Framework,
} from "./framework.js";

const RESERVED = ["-test.run", "-test.v", "-test.parallel", "-test.count"];

const argsFor = ({ name, options, args }: CaseRun) => [
  "-test.run",
  `^${name}$`,
  "-test.parallel",
  String(options.parallel),
  "-test.v",
  ...args,
];

export const go: Framework = {
  defaultParallel: 10,
  reserved: (args) => args.find((arg) => RESERVED.includes(arg)),

  async list(binary) {
    const printed = await runListing(binary, ["-test.list", ".*", ...binary.args]);
    // A device takes every line for a case, even what TestMain prints.
    const names = printed
      .split(/\r?\n/)
      .filter((line) => /^(Test|Example|Benchmark|Fuzz)[\p{L}\p{N}_]*$/u.test(line));
    if (names.length === 0 && printed.trim() !== "")
      throw notAListing(binary, "Go test binary", printed);
    return names.map((name) => ({ name }));
  },

  async run(binary, run) {
    const { name, stderr } = run;
    let isSkipped = false;
    let closing = "";
    const stdout = asLines((line) => {
      const [, before = "", word, subject] =
        /^(.*?)(?:=== (?:RUN|PAUSE|CONT|NAME) +|--- (\w+): )(\S+)/.exec(line) ?? [];
      run.stdout.write(closing);
      closing = /^(PASS|FAIL)\r?\n$/.test(line) ? line : "";
      isSkipped ||= word === "SKIP" && subject === name;
      if (!closing) run.stdout.write(subject === name ? before : line);
    });
    const { exitCode, reason } = await binary.run({ args: argsFor(run), stdout, stderr });
    stdout.close();
    if (exitCode === 0 || exitCode === 1)
      return isSkipped ? "SKIPPED" : exitCode === 0 ? "PASSED" : "FAILED";
    stderr.write(`${ABNORMAL_EXIT}: ${reason}\n`);
    return "FAILED";
  },

  debug: (run) => ({
    args: argsFor(run),
    functions: ["testing.(*common).Fail", "runtime.gopanic"],
  }),
};

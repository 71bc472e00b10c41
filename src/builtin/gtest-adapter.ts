import { listIn, notLaunched, type BuiltIn } from "../runners/programs.js";
import { gtest } from "../testing/frameworks/gtest.js";
import { serveSuite, type TestBench } from "../testing/test-runner.js";

/** What came before the gtest runner: a program that is given a gtest binary's path, and serves its cases. */
export function gtestAdapter(bench: TestBench): BuiltIn {
  return (info) =>
    ({ signal }) => {
      const [path, ...args] = listIn(info, "args");
      const executable =
        path === undefined
          ? { fault: 'the gtest adapter needs the test\'s path in "args", such as "/pkg/test/app"' }
          : bench.programs.find(info, path.replace(/^\/?pkg\//, ""));
      if ("fault" in executable) {
        notLaunched(info, executable.fault, "INVALID_ARGUMENTS");
        return 1;
      }
      const suite = serveSuite(gtest, bench, info, { executable, name: path!, args });
      signal.addEventListener("abort", () => suite.kill());
      return undefined;
    };
}

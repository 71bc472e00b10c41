import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import {
  BIN,
  folderWith,
  medians,
  node,
  PROJECT,
  report,
  reportRatio,
  scriptOf,
} from "./harness.js";

const TRUE = ["/usr/bin/true", "/bin/true"].find(existsSync);

function suiteOf(count, program) {
  return folderWith({
    "meta/root.cml": readFileSync(join(PROJECT, "manifests/examples/comparer/meta/root.cml")),
    "meta/case.cml": {
      include: ["sys/testing/elf_test_runner.shard.cml", "syslog/client.shard.cml"],
      program: { binary: "bin/case" },
    },
    "config/test_config.json5": {
      cases: Array.from({ length: count }, (_, number) => ({
        name: `case${number}`,
        url: "#meta/case.cm",
        args: [],
        collection: "cases",
      })),
    },
    "expectations.json5": { actions: [{ type: "expect_pass", matchers: ["*"] }] },
    ...program,
  });
}

const running = (cwd) => [[BIN, "test", "run", "meta/root.cml"], cwd];

export function adapter() {
  const [ours, plain] = medians(5, running(suiteOf(1000, { "bin/case": readFileSync(TRUE) })), [
    [scriptOf("spawn"), "1000", TRUE],
  ]);
  reportRatio(
    "1,000 host-process cases through adapter and comparer, against spawning them",
    ours,
    plain,
    1.5,
  );

  const modules = (count) => running(suiteOf(count, { "bin/case.mjs": "export default () => 0;" }));
  const [one, thousand, tenThousand] = medians(3, modules(1), modules(1000), modules(10_000));
  report(
    "A module case, of 10,000",
    (tenThousand.ms - one.ms) / 9999,
    1,
    " ms",
    `${((thousand.ms - one.ms) / 999).toFixed(2)} ms of 1,000`,
  );
  reportRatio("10,000 module cases, against 1,000", tenThousand, thousand, 12);
  report("Peak memory of 10,000 cases", tenThousand.mb, 300, " MB");
}

export function gtest() {
  const tests = Array.from({ length: 500 }, (_, number) => `TEST(S, T${number}) {}`);
  const cwd = folderWith({
    "t.cc": `#include <gtest/gtest.h>\n${tests.join("\n")}`,
    "meta/root.cml": { include: ["sys/testing/gtest_runner.shard.cml"], program: { binary: "t" } },
  });
  try {
    execFileSync("g++", ["t.cc", "-o", "t", "-lgtest", "-lgtest_main", "-pthread"], {
      cwd,
      stdio: "ignore",
    });
  } catch {
    return console.log("| 500 gtest cases | | | not measured | g++ or gtest is not installed |");
  }
  const [ours, plain] = medians(5, running(cwd), [
    [scriptOf("spawn"), "500", "./t", "--gtest_filter=S.T{}"],
    cwd,
  ]);
  reportRatio("500 gtest cases, against spawning the binary once a case", ours, plain, 1.5);
}

export function builder() {
  const { ms, growth } = JSON.parse(node(["--expose-gc", scriptOf("builder")], PROJECT).stdout);
  report("Build a realm of three components, call, dispose", ms, 2, " ms");
  report("Growth of the heap over 10,000 such rounds", growth, 2, " MB");
}

import { go } from "./go.js";
import { gtest, gunit } from "./gtest.js";
import { rust } from "./rust.js";
import { elf } from "./elf.js";
import type { Framework } from "./framework.js";

const named = (framework: Framework, ...runners: string[]) =>
  runners.map((runner) => [runner, framework] as const);

/** By the name of the runner. The variants differ only in Zircon rights, which are not emulated. */
export const FRAMEWORKS: ReadonlyMap<string, Framework> = new Map([
  ...named(
    elf,
    "elf_test_runner",
    "elf_test_ambient_exec_runner",
    "elf_test_create_raw_processes_runner",
    "elf_test_create_raw_processes_ambient_exec_runner",
  ),
  ...named(gtest, "gtest_runner", "gtest_create_raw_processes_runner", "zxtest_runner"),
  ...named(gunit, "gunit_runner"),
  ...named(
    rust,
    "rust_test_runner",
    "rust_test_create_raw_processes_runner",
    "rust_test_next_vdso_runner",
  ),
  ...named(go, "go_test_runner"),
]);

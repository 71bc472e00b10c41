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
]);

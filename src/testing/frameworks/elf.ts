import type { Framework } from "./framework.js";

/** Any program as a suite of one case, which passes if the program exits with 0. */
export const elf: Framework = {
  defaultParallel: 1,
  reserved: () => undefined,
  list: () => Promise.resolve([{ name: "main" }]),
  async run(binary, { args, stdout, stderr }) {
    const { exitCode, reason } = await binary.run({ args, stdout, stderr });
    // A module's own stack trace says it better.
    if (exitCode === undefined && reason !== undefined && !reason.startsWith("it threw"))
      stderr.write(`The test did not exit: ${reason}\n`);
    return exitCode === 0 ? "PASSED" : "FAILED";
  },
  debug: ({ args }) => ({ args, functions: ["exit"] }),
};

import type { Termination } from "../../realm/runner.js";
import type { Output } from "../../runners/output.js";
import type { RunOptions, TestCase, Verdict } from "../suite.js";

export interface Process {
  readonly args: readonly string[];
  readonly stdout: Output;
  readonly stderr: Output;
}

/** The test's program, which a framework runs as often as it needs to. */
export interface TestBinary {
  /** What messages call it. */
  readonly name: string;
  /** `program.args`. */
  readonly args: readonly string[];
  run(process: Process): Promise<Termination>;
  /** A path at which a process may write a report. */
  reportPath(): string;
}

export interface CaseRun {
  readonly name: string;
  /** As it was listed. */
  readonly enabled: boolean;
  /** `program.args`, and then the caller's. */
  readonly args: readonly string[];
  readonly options: RunOptions & { parallel: number };
  readonly stdout: Output;
  readonly stderr: Output;
}

/** How the cases of one kind of test binary are listed and run. */
export interface Framework {
  readonly defaultParallel: number;
  /** The first of `args` that the runner keeps for itself. */
  reserved(args: readonly string[]): string | undefined;
  /** Throws an error that says why, if the binary cannot be listed. */
  list(binary: TestBinary): Promise<TestCase[]>;
  run(binary: TestBinary, run: CaseRun): Promise<Verdict>;
}

// Runs a program in this process.
import { AsyncLocalStorage } from "node:async_hooks";
import { inspect } from "node:util";
import { OutgoingDirectory } from "../ipc/outgoing.js";
import { Owner } from "../ipc/owner.js";
import type { Execution, Termination } from "../realm/runner.js";
import { messageOf } from "../source/words.js";
import type { Output } from "./output.js";
import { createProcess, type Launch, type Program } from "./program.js";

/** The run of a user's module, as seen from code that it started. */
export interface RunningModule {
  readonly stdout: Output;
  readonly stderr: Output;
  crash(thrown: unknown): void;
  exit(code: number): void;
}

const running = new AsyncLocalStorage<RunningModule>();

/** The module on whose behalf the current code runs. Whoever owns the process can pass it what escapes. */
export function currentModule(): RunningModule | undefined {
  return running.getStore();
}

export interface Module {
  /** Throws if there is no program to be had. */
  load(): Program | Promise<Program>;
  /** Built-in programs let nothing escape, and so are spared the cost of being followed. */
  readonly trusted?: boolean;
  readonly runtime?: string;
}

export function runModule(module: Module, launch: Launch): Execution {
  const { info, stderr } = launch;
  const outgoing = launch.outgoing ?? new OutgoingDirectory();
  let settle!: (termination: Termination) => void;
  const ended = new Promise<Termination>((resolve) => (settle = resolve));
  let [isOver, hasReturned, isStopping] = [false, false, false];

  function end(termination: Termination): void {
    if (isOver) return;
    isOver = true;
    process.end();
    owner.close({ status: "PEER_CLOSED", reason: termination.reason });
    settle(termination);
  }
  const exit = (exitCode: number) =>
    end(
      exitCode === 0
        ? { status: "OK", exitCode }
        : { status: "INSTANCE_DIED", exitCode, reason: `it exited with code ${exitCode}` },
    );
  function crash(thrown: unknown): void {
    if (isOver) return;
    stderr.write(`${describeThrown(thrown)}\n`);
    end({ status: "INSTANCE_DIED", reason: `it threw: ${messageOf(thrown)}` });
  }

  const enter = <T>(task: () => T): T => (module.trusted ? task() : running.run(self, task));
  const owner = new Owner({ enter, crash, observe: info.observe });
  const process = createProcess(info, launch, owner, outgoing);
  const self: RunningModule = {
    stdout: process.context.stdout,
    stderr: process.context.stderr,
    crash,
    exit,
  };

  async function main(): Promise<void> {
    let program: Program;
    try {
      program = await module.load();
    } catch (thrown) {
      return end({ status: "INSTANCE_CANNOT_START", reason: messageOf(thrown) });
    }
    if (isOver) return;
    const result: unknown = await program(process.context);
    hasReturned = true;
    outgoing.settle();
    if (typeof result === "number") exit(result);
    // A test that ends in `return ok` must not pass on `false`.
    else if (result === false)
      crash("the program returned false; it should return an exit code, or throw");
    else if (!launch.outgoing || outgoing.isEmpty || isStopping) exit(0);
  }
  enter(main).catch(crash);

  const kill = (reason?: string) =>
    end(reason === undefined ? { status: "OK" } : { status: "INSTANCE_DIED", reason });
  return {
    ended,
    runtime: module.runtime ?? "module",
    kill,
    stop() {
      if (!asksForNotice(launch)) return kill();
      isStopping = true;
      owner.run(() => process.abort());
      if (hasReturned) setImmediate(exit, 0);
    },
  };
}

/** As on a device, a program is simply ended unless its manifest asks to be told first. */
export function asksForNotice({ info, outgoing }: Launch): boolean {
  return outgoing !== undefined && info.program.get("lifecycle.stop_event") === "notify";
}

/** What was thrown, with the frames of the program's own code. */
function describeThrown(thrown: unknown): string {
  if (typeof thrown === "string") return thrown;
  if (!(thrown instanceof Error)) return inspect(thrown);
  const ours = new URL(".", import.meta.url).href;
  const frames = (thrown.stack ?? "")
    .split("\n")
    .filter(
      (line) => /^\s+at /.test(line) && !line.includes(ours) && !/node:|<anonymous>\)$/.test(line),
    );
  return [`${thrown.name}: ${thrown.message}`, ...frames].join("\n");
}

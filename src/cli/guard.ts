// What the process must do while it runs users' programs: pass back what escapes from them, notice
// when they can never finish, and leave nothing behind.
import type { Assembly } from "../emulator/assemble.js";
import { currentModule } from "../runners/module.js";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGPIPE"] as const;

export interface Guarded {
  /** The realms that are alive now. */
  assemblies(): Iterable<Assembly>;
  /** Asks for an orderly end. A second signal ends the process at once. */
  interrupt(): void;
  /** Nothing is left that could ever wake the process. */
  stalled?(): void;
}

/** Thrown to unwind a module that has called `process.exit`. */
class Exited extends Error {}

/** Returns a function that undoes it all. */
export function guardProcess(guarded: Guarded, complain: (thrown: unknown) => void): () => void {
  const undo: (() => void)[] = [];
  const listen = (event: string, listener: (value: unknown) => void) => {
    process.on(event, listener);
    undo.push(() => process.off(event, listener));
  };
  const exit = process.exit.bind(process);

  let isInterrupted = false;
  for (const signal of SIGNALS) {
    listen(signal, () => {
      if (isInterrupted && signal !== "SIGPIPE") exit(1);
      isInterrupted = true;
      guarded.interrupt();
    });
  }
  listen("exit", () => {
    for (const assembly of guarded.assemblies()) assembly.abort();
  });
  listen("beforeExit", () => setImmediate(() => guarded.stalled?.()));

  const escaped = (thrown: unknown) => {
    const module = currentModule();
    if (module) module.crash(thrown);
    else if (!(thrown instanceof Exited)) complain(thrown);
  };
  listen("uncaughtException", escaped);
  listen("unhandledRejection", escaped);

  // `console.log` in a module is that module's output, and must not end up in the middle of a report.
  for (const name of ["stdout", "stderr"] as const) {
    const stream = process[name];
    const write = stream.write.bind(stream) as (...args: unknown[]) => boolean;
    stream.write = (...args: unknown[]) => {
      const module = currentModule();
      if (!module) return write(...args);
      module[name].write(args[0] as string);
      const done = args.at(-1);
      if (typeof done === "function") queueMicrotask(done as () => void);
      return true;
    };
  }
  // Left alone, a module's `process.exit(0)` would make a whole run look passed.
  process.exit = (code) => {
    const module = currentModule();
    if (!module) return exit(code);
    module.exit(Number(code ?? 0));
    throw new Exited("the module has exited");
  };
  undo.push(() => (process.exit = exit));
  return () => undo.forEach((step) => step());
}

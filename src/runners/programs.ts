// From `program.binary` to something that runs.
import { accessSync, constants } from "node:fs";
import { join } from "node:path";
import { findInPackage, type Component } from "../packages/package.js";
import type { Execution, StartInfo, Termination } from "../realm/runner.js";
import { reasonOf } from "../source/disk.js";
import { isList } from "../source/json.js";
import { once, remember } from "../source/maps.js";
import { error } from "../source/problem.js";
import { valueAt } from "../source/record.js";
import type { Sources } from "../source/sources.js";
import { listOf, quote } from "../source/words.js";
import { formatFault } from "./binary-format.js";
import { runHostProcess, type HostLaunch } from "./host-process.js";
import { ProgramImporter, type Library } from "./import-program.js";
import { Launcher } from "./launcher.js";
import { runModule, type Module } from "./module.js";
import type { Program } from "./program.js";

const MODULE_EXTENSIONS = [".ts", ".mts", ".js", ".mjs"];

export interface Executable {
  /** Set for a host process. */
  readonly hostPath?: string;
  launch(launch: HostLaunch): Execution;
}

/** Why there is no executable. */
export interface NoExecutable {
  readonly fault: string;
}

/** A program of realmsim's own. It is made for each start, and may look at more than a `Context` shows. */
export type BuiltIn = (info: StartInfo) => Program | Promise<Program>;

export interface ProgramsOptions {
  readonly sources: () => Sources;
  readonly library: Library;
  /** Programs given as functions, by `binary`. They come before the package's files. */
  readonly given: ReadonlyMap<string, Program>;
  readonly builtIn: ReadonlyMap<string, BuiltIn>;
  /** Whether edits to a module are to be picked up when its component is resolved anew. */
  readonly reloadable?: boolean;
}

/** The programs of one realm. */
export class Programs {
  readonly launcher = new Launcher();
  readonly #found = new WeakMap<Component, Map<string, Executable | NoExecutable>>();
  readonly #modules = new WeakMap<Sources, Map<string, Module>>();

  readonly #importer: ProgramImporter;

  constructor(private readonly options: ProgramsOptions) {
    this.#importer = new ProgramImporter(options.library, options.reloadable ?? false);
  }

  /** @param binary A path in the package. It defaults to the manifest's. */
  find(
    { component, program }: StartInfo,
    binary = program.get("binary"),
  ): Executable | NoExecutable {
    if (typeof binary !== "string") return { fault: '"program" has no "binary"' };
    const known = remember(
      this.#found,
      component,
      () => new Map<string, Executable | NoExecutable>(),
    );
    return remember(known, binary, () => this.#find(component, binary));
  }

  #find({ manifest, package: pkg }: Component, binary: string): Executable | NoExecutable {
    const { given, builtIn } = this.options;
    const sources = this.options.sources();
    const inProcess = (module: Module): Executable => ({
      launch: (launch) => runModule(module, launch),
    });
    const own = builtIn.get(binary);
    const ours: Executable | undefined = own && {
      launch: (launch) => runModule({ load: () => own(launch.info), trusted: true }, launch),
    };

    const program = given.get(binary);
    if (program) return inProcess({ load: () => program });
    // A built-in component lives in its parent's package, but brings its own program.
    if (ours && manifest.file.builtIn) return ours;

    const extensions = MODULE_EXTENSIONS.some((extension) => binary.endsWith(extension))
      ? [""]
      : MODULE_EXTENSIONS;
    const [path] = extensions.flatMap(
      (extension) => findInPackage(pkg, binary + extension, sources) ?? [],
    );
    if (path !== undefined) {
      const modules = remember(this.#modules, sources, () => new Map<string, Module>());
      return inProcess(
        remember(modules, path, () => ({
          load: once(() => this.#importer.import(path, sources.nameOf(path))),
        })),
      );
    }
    const hostPath = findInPackage(pkg, binary, sources);
    if (hostPath !== undefined) {
      const fault = hostFault(hostPath);
      if (fault) return ours ?? { fault: `${sources.nameOf(hostPath)} ${fault}` };
      return { hostPath, launch: (launch) => runHostProcess(hostPath, launch, this.launcher) };
    }
    const looked = sources.nameOf(join(pkg.roots[0]!, binary));
    return (
      ours ?? {
        fault: `the binary ${quote(binary)} is not in the package: there is no ${looked}, with or without ${listOf(MODULE_EXTENSIONS, "or")}`,
      }
    );
  }
}

function hostFault(path: string): string | undefined {
  try {
    const fault = formatFault(path);
    if (!fault) accessSync(path, constants.X_OK);
    return fault;
  } catch (thrown) {
    return (thrown as NodeJS.ErrnoException).syscall === "access"
      ? "is not executable (chmod +x makes it so)"
      : `cannot be read: ${reasonOf(thrown)}`;
  }
}

/** A list of strings in `program`, such as `args`. */
export function listIn({ program }: StartInfo, key: string): string[] {
  const value = program.get(key);
  return isList(value) ? value.filter((item) => typeof item === "string") : [];
}

export function environIn(info: StartInfo): Record<string, string> {
  return Object.fromEntries(
    listIn(info, "environ").map(
      (entry) => /^([^=]*)=?(.*)$/s.exec(entry)!.slice(1) as [string, string],
    ),
  );
}

/** Reports that a program could not be launched, which is a fault of the set-up and no verdict on it. */
export function notLaunched(
  info: StartInfo,
  reason: string,
  status: Termination["status"] = "INSTANCE_CANNOT_START",
): Termination {
  const { decl } = info.component.manifest;
  info.report(
    error(
      "program-not-launched",
      reason,
      valueAt(decl.program ?? decl, status === "INVALID_ARGUMENTS" ? "args" : "binary"),
    ),
  );
  return { status, reason };
}

export function endedExecution(termination: Termination): Execution {
  return { ended: Promise.resolve(termination), stop() {}, kill() {} };
}

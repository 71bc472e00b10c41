import { createRequire } from "node:module";
import { dirname, join, relative, resolve, sep } from "node:path";
import { reasonOf } from "./disk.js";
import { decode } from "./encoding.js";
import type { Files } from "./files.js";
import { LIMITS } from "./limits.js";
import { remember } from "./maps.js";
import { error, type Problem } from "./problem.js";
import { SourceFile } from "./source-file.js";
import { compareText } from "./words.js";

/** The `manifests/` folder that ships with realmsim. */
export const SHIPPED = join(
  dirname(createRequire(import.meta.url).resolve("realmsim/package.json")),
  "manifests",
);

const BUILT_IN = ["shards", "builtin"].map((folder) => join(SHIPPED, folder) + sep);

/** Folders that hold no sources of the user's: tools' state, dependencies and build output. */
const NOT_SOURCE = /^(\..*|node_modules|bazel-.*)$/;

/** The files of one run. Each is read and decoded once. */
export class Sources {
  readonly #read = new Map<string, SourceFile | Problem>();
  readonly #walked = new Map<string, readonly string[]>();

  constructor(
    readonly files: Files,
    readonly cwd: string,
  ) {}

  /** The paths that were asked for, whether or not they could be read. */
  get paths(): Iterable<string> {
    return this.#read.keys();
  }

  absolute(path: string): string {
    return resolve(this.cwd, path);
  }

  /** What messages call the file at an absolute path. */
  nameOf(path: string): string {
    const inside = path.startsWith(this.cwd) && path[this.cwd.length] === sep;
    return inside ? path.slice(this.cwd.length + 1) : relative(this.cwd, path) || ".";
  }

  isFile(path: string): boolean {
    return this.#read.get(path) instanceof SourceFile || this.files.kind(path) === "file";
  }

  read(path: string): SourceFile | Problem {
    return remember(this.#read, path, () => {
      const name = this.nameOf(path);
      try {
        return sourceOf(this.files.read(path, LIMITS.fileBytes + 1), path, name);
      } catch (thrown) {
        return unreadable(name, thrown);
      }
    });
  }

  /** Every file under a folder, in order. `problems` gets the folders that cannot be listed. */
  walk(directory: string, problems: Problem[] = []): readonly string[] {
    const found: string[] = [];
    const visit = (folder: string): void => {
      let entries;
      try {
        entries = this.files.list(folder);
      } catch (thrown) {
        problems.push(unreadable(this.nameOf(folder), thrown));
        return;
      }
      // GN writes this file into each of its output folders.
      if (folder !== directory && entries.has("build.ninja")) return;
      const prefix = folder.endsWith(sep) ? folder : folder + sep;
      for (const name of [...entries.keys()].sort(compareText)) {
        if (NOT_SOURCE.test(name)) continue;
        if (entries.get(name) === "file") found.push(prefix + name);
        else visit(prefix + name);
      }
    };
    return remember(this.#walked, directory, () => (visit(directory), found));
  }
}

/** Decodes a file's bytes, unless there are too many. */
export function sourceOf(
  bytes: Uint8Array,
  path: string,
  name = path,
  most: number = LIMITS.fileBytes,
): SourceFile | Problem {
  if (bytes.length > most) return tooLarge(name, most);
  const builtIn = BUILT_IN.some((folder) => path.startsWith(folder));
  return new SourceFile(path, name, decode(bytes), builtIn);
}

export function tooLarge(name: string, most: number): Problem {
  const message = `the file is larger than the limit of ${most / 2 ** 20} MiB`;
  return { ...error("limit-exceeded", message), file: name, line: 1, column: 1 };
}

export function unreadable(name: string, thrown: unknown): Problem {
  return { ...error("file-unreadable", `cannot read ${name}: ${reasonOf(thrown)}`), file: name };
}

import { dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import type { StringNode } from "../source/json.js";
import { remember } from "../source/maps.js";
import { error, warning, type Problem } from "../source/problem.js";
import { SHIPPED, type Sources } from "../source/sources.js";
import { didYouMean, listOf, quote } from "../source/words.js";

export interface IncludeOptions {
  readonly includePaths: readonly string[];
  /** Where `//` points. */
  readonly includeRoot: string;
}

export interface Found {
  readonly path: string;
  /** Whether it is one of Fuchsia's standard shards, be it the built-in one or a real copy. */
  readonly standard: boolean;
}

const SHARDS = join(SHIPPED, "shards");

/** Finds the file that an `include` names: where cmc looks, and then among the built-in shards. */
export class IncludeFinder {
  readonly #found = new Map<string, (Found & { unrooted?: boolean }) | undefined>();
  readonly #isFile = new Map<string, boolean>();

  constructor(
    private readonly sources: Sources,
    private readonly options: IncludeOptions,
  ) {}

  find(include: StringNode, problems: Problem[]): Found | undefined {
    const { value, file } = include;
    const key = `${file.path.slice(0, file.path.lastIndexOf(sep))}\0${value}`;
    const found = remember(this.#found, key, () => this.#search(include));
    if (!found) problems.push(this.#notFound(include));
    else if (found.unrooted) problems.push(unrooted(include));
    return found;
  }

  #search(include: StringNode): (Found & { unrooted?: boolean }) | undefined {
    const written = include.value;
    const key = keyOf(written);
    const builtIn =
      isAbsolute(key) || key.includes("..") ? undefined : this.#existing([join(SHARDS, key)]);
    const standard = builtIn !== undefined;

    const real = this.#existing(
      this.#folders(include).map((folder) => resolve(folder, written.replace(/^\/\//, ""))),
    );
    if (real) return { path: real, standard };

    const { includeRoot, includePaths } = this.options;
    const copies = standard ? includePaths.map((folder) => join(folder, key)) : [];
    const fromRoot = written.startsWith("/")
      ? undefined
      : this.#existing([join(includeRoot, written)]);
    const path = fromRoot ?? this.#existing(copies) ?? builtIn;
    return path === undefined
      ? undefined
      : { path, standard, unrooted: fromRoot !== undefined || /^(sdk\/lib|src)\//.test(written) };
  }

  #folders({ value, file }: StringNode): string[] {
    const { includeRoot, includePaths } = this.options;
    if (value.startsWith("//")) return [includeRoot];
    return [dirname(file.path), this.sources.cwd, ...includePaths];
  }

  #existing(paths: string[]): string | undefined {
    return paths.find((path) => remember(this.#isFile, path, () => this.sources.isFile(path)));
  }

  #notFound(include: StringNode): Problem {
    const key = keyOf(include.value);
    const folders = new Set(
      this.#folders(include).map((folder) => quote(this.sources.nameOf(folder))),
    );
    const rooted = include.value.startsWith("//");
    const prefix = include.value.slice(0, -key.length);
    const advice =
      didYouMean(key, this.#shardsUnder(SHARDS), prefix) ||
      (rooted ? "" : didYouMean(include.value, this.#neighbours(include)));
    const message = `cannot find the shard ${quote(include.value)} under ${listOf([...folders], "or")}, nor is it a standard one${advice}`;
    const description = rooted
      ? 'name the folder that "//" stands for with --includeroot'
      : "name its folder with --includepath";
    return error("include-not-found", message, include, advice ? {} : { fix: { description } });
  }

  #shardsUnder(folder: string): string[] {
    return this.sources.walk(folder).map((path) => relative(folder, path).replaceAll(sep, "/"));
  }

  #neighbours({ file }: StringNode): Iterable<string> {
    const folder = dirname(file.path);
    return this.sources.files.kind(folder) === "directory"
      ? this.sources.files.list(folder).keys()
      : [];
  }
}

function unrooted(include: StringNode): Problem {
  const today = include.value.startsWith("sdk/lib/")
    ? include.value.slice("sdk/lib/".length)
    : `//${include.value}`;
  const message = `${quote(include.value)} is written from the source root, where today's build does not look; it is now ${quote(today)}`;
  return warning("retired-spelling", message, include, {
    fix: {
      description: `write ${quote(today)}`,
      edits: [{ kind: "replace", at: include, value: today }],
    },
  });
}

/** One key stands for every spelling of a standard shard. */
function keyOf(written: string): string {
  return written.replace(/^\/\//, "").replace(/^(sdk\/lib|pkg)\//, "");
}

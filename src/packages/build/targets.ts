import { basename, join, resolve } from "node:path";
import { remember } from "../../source/maps.js";
import { SourceFile } from "../../source/source-file.js";
import type { Sources } from "../../source/sources.js";
import { readBazel } from "./bazel.js";
import { readGn } from "./gn.js";
import { stringsOf, type Call } from "./syntax.js";

export const BUILD_FILES = new Map<string, Target["system"]>([
  ["BUILD.gn", "gn"],
  ["BUILD.bazel", "bazel"],
  ["BUILD", "bazel"],
]);

export interface Target extends Call {
  readonly system: "gn" | "bazel";
  readonly folder: string;
  readonly buildFile: string;
}

/** The targets of a tree's build files. Each file is read when it is first needed. */
export class Targets {
  readonly #inFolder = new Map<string, readonly Target[]>();

  /** @param root What `//` stands for. */
  constructor(
    readonly sources: Sources,
    private readonly root: string,
  ) {}

  inFolder(folder: string): readonly Target[] {
    return remember(this.#inFolder, folder, () =>
      [...BUILD_FILES].flatMap(([name, system]) => {
        const buildFile = join(folder, name);
        return this.#read(buildFile, system).map((call) => ({
          ...call,
          system,
          folder,
          buildFile,
        }));
      }),
    );
  }

  #read(path: string, system: Target["system"]): Call[] {
    const file = this.sources.isFile(path) ? this.sources.read(path) : undefined;
    try {
      return file instanceof SourceFile ? (system === "gn" ? readGn : readBazel)(file.text) : [];
    } catch (thrown) {
      // A file that cannot be understood is passed over; its URLs are then matched by name.
      if (thrown instanceof SyntaxError || thrown instanceof RangeError) return [];
      throw thrown;
    }
  }

  /** A file that `from` names. Bazel writes those as labels too. */
  path(from: Target, written: string): string {
    const path = from.system === "bazel" ? written.replace(/^:/, "").replace(":", "/") : written;
    return path.startsWith("//") ? join(this.root, path.slice(2)) : resolve(from.folder, path);
  }

  /** The target that a label in `from` names. */
  find(from: Target, label: string): Target | undefined {
    const bare = label.replace(/\(.*\)$/, "");
    const isLocal = from.system === "bazel" && !bare.includes(":") && !bare.startsWith("//");
    const [directory = "", name = basename(directory)] = isLocal ? ["", bare] : bare.split(":");
    const candidates = this.inFolder(this.path(from, directory)).filter(
      ({ system }) => system === from.system,
    );
    // GN's templates that make a package and its one component call the latter "<target>_component".
    const derived = name.replace(/(_component|\.unittest_component)$/, "");
    const generated =
      derived === name ? undefined : candidates.find((target) => target.name === derived);
    return (
      candidates.find((target) => target.name === name) ??
      (generated && { ...generated, rule: `${generated.rule}:component` })
    );
  }

  /** The targets that the labels under `keys` name. */
  under(from: Target, ...keys: string[]): Target[] {
    return labelsOf(from, ...keys).flatMap((label) => this.find(from, label) ?? []);
  }

  /** `from`, and all that it reaches through `keys` without passing a target for which `stops` holds. */
  reach(from: Target, keys: string[], stops: (target: Target) => boolean = () => false): Target[] {
    const reached = new Map([[from.attributes, from]]);
    for (const target of reached.values()) {
      for (const next of this.under(target, ...keys)) {
        if (!reached.has(next.attributes) && !stops(next)) reached.set(next.attributes, next);
      }
    }
    return [...reached.values()];
  }
}

export function labelsOf({ attributes }: Target, ...keys: string[]): string[] {
  return keys.flatMap((key) => stringsOf(attributes.get(key)));
}

export function textOf({ attributes }: Target, key: string): string | undefined {
  const value = attributes.get(key);
  return typeof value === "string" ? value : undefined;
}

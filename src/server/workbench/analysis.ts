// One look at a realm's files, by the same checker as `realmsim check`.
import { realpathSync } from "node:fs";
import { buildModel, checkModels, type Model } from "../../check/check.js";
import type { StaticInstance } from "../../check/topology.js";
import {
  createLoader,
  LoadError,
  loadRoot,
  type LoadOptions,
  type Root,
} from "../../emulator/load.js";
import type { Loader } from "../../packages/loader.js";
import type { LiveInstance } from "../../realm/instance.js";
import type { Realm } from "../../realm/realm.js";
import { segmentOf } from "../../routing/instance.js";
import { isWithin } from "../../source/files.js";
import type { Problem } from "../../source/problem.js";
import { SourceFile } from "../../source/source-file.js";

/** What a workspace is about: an emulator's realm, or a lesson's. */
export interface Subject {
  readonly options: LoadOptions;
  /** Its dynamic children are checked along with the rest. */
  readonly realm?: Realm;
  root(loader: Loader): Root;
}

export class Analysis {
  readonly loader: Loader;
  /** Absent if the root cannot be read. */
  readonly model: Model | undefined;
  readonly problems: readonly Problem[];
  /** The members of collections that are there because they are alive. */
  readonly alive = new Set<StaticInstance>();

  constructor({ options, realm, ...subject }: Subject, files: LoadOptions["files"]) {
    this.loader = createLoader({ ...options, files });
    try {
      const root = subject.root(this.loader);
      this.model = buildModel(root, options.parent);
      if (realm) this.#placeMembers(realm.root, this.model.topology.root);
      this.problems = checkModels([this.model], {}, root.problems).problems;
    } catch (thrown) {
      if (!(thrown instanceof LoadError)) throw thrown;
      this.problems = thrown.problems;
    }
  }

  find(moniker: string): StaticInstance | undefined {
    return this.model?.topology.instances.find((instance) => instance.moniker === moniker);
  }

  /** The manifests, shards and JSON5 files that were read. */
  files(): SourceFile[] {
    const { sources } = this.loader;
    return [...sources.paths]
      .filter((path) => /\.(cml|json5)$/.test(path))
      .map((path) => sources.read(path))
      .filter((file) => file instanceof SourceFile);
  }

  /** Gives the test of whether a file lies in one of the realm's own packages, wherever links lead. */
  ownership(): (file: SourceFile) => boolean {
    const real = (path: string) => {
      try {
        return [realpathSync(path)];
      } catch {
        return [];
      }
    };
    const own =
      this.model?.topology.instances.filter(({ manifest }) => !manifest?.file.builtIn) ?? [];
    const folders = [
      ...new Set(own.flatMap(({ component }) => component?.package.roots ?? [])),
    ].flatMap(real);
    return ({ path, builtIn }) =>
      !builtIn && real(path).some((file) => folders.some((folder) => isWithin(folder, file)));
  }

  #placeMembers(live: LiveInstance, owner: StaticInstance): void {
    for (const child of live.children.values()) {
      const twin = owner.children.get(segmentOf(child)) ?? this.#addMember(child, owner);
      if (twin) this.#placeMembers(child, twin);
    }
  }

  #addMember(live: LiveInstance, owner: StaticInstance): StaticInstance | undefined {
    const collection =
      live.collection === undefined
        ? undefined
        : owner.manifest?.decl.collections.get(live.collection);
    if (!collection) return undefined;
    const url = { ...collection.at, value: live.url };
    const member = this.model!.topology.addMember(
      owner,
      collection.name,
      live.name,
      url,
      this.#originOf(live),
    );
    member.dynamicOffers = live.dynamicOffers;
    this.alive.add(member);
    return member;
  }

  /** A child that a tool created from a path is loaded from there, with the settings around it. */
  #originOf({ spec: { path } }: LiveInstance): Root | undefined {
    try {
      return path === undefined ? undefined : loadRoot(path, this.loader);
    } catch (thrown) {
      if (thrown instanceof LoadError) return undefined;
      throw thrown;
    }
  }
}

// The packages that a tree's BUILD.gn and BUILD.bazel files define.
import { basename, dirname } from "node:path";
import { isWithin } from "../../source/files.js";
import { addTo, groupBy, once, remember } from "../../source/maps.js";
import type { Sources } from "../../source/sources.js";
import { componentOf, type BuildComponent } from "./components.js";
import { resourcesOf } from "./resources.js";
import { isList, stringsOf, type Attributes } from "./syntax.js";
import { BUILD_FILES, Targets, textOf, type Target } from "./targets.js";

const PACKAGE =
  /^fuchsia_((bootfs_)?(unit)?test_|test_with_expectations_|driver_)?package(_with_single_component)?$/;

/** The attributes through which a package takes in components and files. */
const CONTENTS = [
  "deps",
  "public_deps",
  "data_deps",
  "components",
  "test_components",
  "driver_components",
  "unit_tests",
  "resources",
];

const isPackage = ({ rule }: Target) => PACKAGE.test(rule);

export class BuildPackage {
  readonly name: string;
  readonly label: string;

  constructor(
    private readonly target: Target,
    private readonly index: BuildIndex,
  ) {
    this.name = textOf(target, "package_name") ?? target.name;
    this.label = `${target.buildFile}:${target.name}`;
  }

  // A package among the dependencies keeps its contents to itself.
  readonly #contents = once(() => this.index.targets.reach(this.target, CONTENTS, isPackage));

  readonly components = once(() =>
    this.#contents().flatMap((target) => componentOf(target, this.index.targets) ?? []),
  );

  component(name: string): BuildComponent | undefined {
    const all = this.components();
    return (
      all.find(({ names }) => names[0] === name) ?? all.find(({ names }) => names.includes(name))
    );
  }

  subpackage(name: string): BuildPackage | undefined {
    const { target, index } = this;
    const renameable = target.attributes.get("renameable_subpackages");
    const entries = [
      ...stringsOf(target.attributes.get("subpackages")).map((label) => ({ label, as: undefined })),
      ...(isList(renameable) ? renameable : [])
        .filter((entry): entry is Attributes => entry instanceof Map)
        .map((entry) => ({
          label: stringsOf(entry.get("package"))[0] ?? "",
          as: entry.get("name"),
        })),
    ];
    for (const { label, as } of entries) {
      const found = index.targets.find(target, label);
      const pkg = found && isPackage(found) ? index.packageOf(found) : undefined;
      if (pkg && (as ?? pkg.name) === name) return pkg;
    }
    return undefined;
  }

  /** The files that the component with the manifest `viewer` finds in it. */
  resources(viewer: string): Map<string, string> {
    // Each test component may bring expectations of its own, which are not for its neighbours.
    const own = this.components().find(({ manifest }) => manifest === viewer)?.target;
    const shared = this.#contents().filter(
      ({ rule }) => !rule.endsWith("component_with_expectations"),
    );
    return new Map(
      [...shared, ...(own ? [own] : [])].flatMap((target) =>
        resourcesOf(target, this.index.targets),
      ),
    );
  }
}

export class BuildIndex {
  readonly targets: Targets;
  readonly #packages = new Map<Target, BuildPackage>();

  /** @param searched The folders that hold all the build files, besides the source root. */
  constructor(
    private readonly sources: Sources,
    private readonly root: string | undefined,
    private readonly searched: readonly string[],
  ) {
    this.targets = new Targets(sources, root ?? searched[0] ?? sources.cwd);
  }

  packageOf(target: Target): BuildPackage {
    return remember(this.#packages, target, () => new BuildPackage(target, this));
  }

  #packagesIn(folder: string): BuildPackage[] {
    return this.targets
      .inFolder(folder)
      .filter(isPackage)
      .map((target) => this.packageOf(target));
  }

  readonly #all = once(() => {
    const paths = [...new Set(this.root ? [this.root, ...this.searched] : this.searched)].flatMap(
      (top) => this.sources.walk(top),
    );
    const folders = new Set(paths.filter((path) => BUILD_FILES.has(basename(path))).map(dirname));
    return [...folders].flatMap((folder) => this.#packagesIn(folder));
  });

  readonly #byName = once(() => groupBy(this.#all(), ({ name }) => name));

  readonly #byManifest = once(() => {
    const holders = new Map<unknown, BuildPackage[]>();
    for (const pkg of this.#all())
      for (const { manifest } of pkg.components()) addTo(holders, manifest, pkg);
    return holders;
  });

  packagesNamed(name: string): readonly BuildPackage[] {
    return this.#byName().get(name) ?? [];
  }

  /**
   * The packages that hold a component with this manifest. Those "nearby" are defined in the
   * folders above it, and are found without reading the whole tree.
   */
  packagesHolding(manifest: string, where: "nearby" | "anywhere"): readonly BuildPackage[] {
    if (where === "anywhere") return this.#byManifest().get(manifest) ?? [];
    const found: BuildPackage[] = [];
    for (let folder = dirname(manifest); folder !== dirname(folder); folder = dirname(folder)) {
      if (this.root && !isWithin(this.root, folder)) break;
      found.push(
        ...this.#packagesIn(folder).filter((pkg) =>
          pkg.components().some((each) => each.manifest === manifest),
        ),
      );
    }
    return found;
  }
}

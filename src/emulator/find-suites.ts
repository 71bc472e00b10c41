// From what a user types after `test run` to the suites that it means.
import { basename } from "node:path";
import { rootsAmong } from "../check/check.js";
import { gather } from "../check/manifests.js";
import { isShardName, looseName, stemOf } from "../packages/by-name.js";
import type { Loader } from "../packages/loader.js";
import { packageFolderOf, urlOf } from "../packages/package.js";
import { parseUrl } from "../cml/url.js";
import { outputOf } from "../routing/tables.js";
import { error } from "../source/problem.js";
import { didYouMean, listOf, quote } from "../source/words.js";
import { LoadError, type Root } from "./load.js";

/**
 * The suites in a folder; or, as with `fx test NAME`, those whose component or package has that
 * name, or else has it in its name.
 */
export function findSuites(target: string, loader: Loader): Root[] {
  const { sources } = loader;
  const isFolder = sources.files.kind(sources.absolute(target)) === "directory";
  const folders = isFolder
    ? [sources.absolute(target)]
    : loader.treeAt(sources.cwd, sources.cwd).settings.packages;
  const { manifests } = gather(folders, loader);
  const rootOf = ({ tree, manifest }: (typeof manifests)[number]): Root => {
    const component = tree.load(manifest.file);
    return { tree, component, url: urlOf(component), problems: [] };
  };
  const suites = manifests.filter(
    ({ manifest }) =>
      outputOf(manifest.decl).has("fuchsia.test.Suite") &&
      !manifest.file.builtIn &&
      !isShardName(manifest.file.path),
  );
  // The component of a case exposes a Suite too, but is not meant to be run alone.
  const tops = new Set(rootsAmong(suites, "open").map(({ topology }) => topology.root.manifest));
  const whole = suites.filter(({ manifest }) => tops.has(manifest)).map(rootOf);

  const wanted = looseName(target.replace(/\.cm$/, ""));
  const componentNames = ({ url, component }: Root) =>
    [stemOf(url.slice(url.indexOf("#"))), stemOf(component.manifest.file.path)].map(looseName);
  const names = (root: Root) => [
    ...componentNames(root),
    ...[
      parseUrl(root.url).package,
      basename(packageFolderOf(root.component.manifest.file.path)),
    ].map(looseName),
  ];
  const choices = isFolder
    ? [whole]
    : [
        whole.filter((root) => names(root).includes(wanted)),
        suites.map(rootOf).filter((root) => componentNames(root).includes(wanted)),
        whole.filter((root) => names(root).some((name) => name.includes(wanted))),
      ];
  const found = choices.find((roots) => roots.length > 0);
  if (found) return found;

  const where = listOf(
    folders.map((folder) => quote(sources.nameOf(folder))),
    "or",
  );
  const message = isFolder
    ? `there is no test suite in ${where}`
    : `${quote(target)} is no file, and no test suite under ${where} has that name${didYouMean(wanted, whole.flatMap(names))}`;
  throw new LoadError([error("file-unreadable", message)]);
}

import { disk } from "../source/disk.js";
import { remember } from "../source/maps.js";
import { join } from "node:path";
import type { Component } from "./package.js";
import { NO_SETTINGS, type Parent } from "./settings.js";
import { SourceTree } from "./source-tree.js";
import type { SourceFile } from "../source/source-file.js";
import { SHIPPED, Sources } from "../source/sources.js";

export const COMPONENT_MANAGER = "<component_manager>";

interface Above {
  readonly top: { name: string; moniker: string; url: string; component: Component };
  /** The root's place in it. */
  readonly root: { name: string; collection: string };
}

/** They never change, and reading one costs more than building and running a small realm does. */
const components = new Map<string, Component>();

function load(parent: Parent, cwd: string): Component {
  const sources = new Sources(disk, cwd);
  const file = sources.read(
    join(SHIPPED, "builtin", "meta", "parents", `${parent}.cml`),
  ) as SourceFile;
  return new SourceTree(sources, NO_SETTINGS, [], new WeakMap()).load(file);
}

/**
 * What stands above the root. It is an instance with a manifest like any other, so the router
 * needs no rules of its own for it. Under "open" there is none, and the root is the topmost.
 */
export function aboveRoot(parent: Parent, { sources: { cwd } }: SourceTree): Above | undefined {
  if (parent === "open") return undefined;
  const moniker = parent === "none" ? COMPONENT_MANAGER : "<test_manager>";
  return {
    top: {
      name: parent,
      moniker,
      url: `fuchsia-pkg://fuchsia.com/${parent}#meta/${parent}.cm`,
      component: remember(components, `${parent} ${cwd}`, () => load(parent, cwd)),
    },
    root: { name: "test_root", collection: "test" },
  };
}

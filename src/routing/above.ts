import { join } from "node:path";
import type { Component } from "../packages/package.js";
import type { Parent } from "../packages/settings.js";
import type { SourceTree } from "../packages/source-tree.js";
import type { SourceFile } from "../source/source-file.js";
import { SHIPPED } from "../source/sources.js";
import { COMPONENT_MANAGER } from "./instance.js";

interface Above {
  readonly top: { name: string; moniker: string; url: string; component: Component };
  /** The root's place in it. */
  readonly root: { name: string; collection: string };
}

/**
 * What stands above the root. It is an instance with a manifest like any other, so the router
 * needs no rules of its own for it. Under "open" there is none, and the root is the topmost.
 */
export function aboveRoot(parent: Parent, tree: SourceTree): Above | undefined {
  if (parent === "open") return undefined;
  const file = tree.sources.read(
    join(SHIPPED, "builtin", "parents", `${parent}.cml`),
  ) as SourceFile;
  const moniker = parent === "none" ? COMPONENT_MANAGER : "<test_manager>";
  return {
    top: {
      name: parent,
      moniker,
      url: `fuchsia-pkg://fuchsia.com/${parent}#meta/${parent}.cm`,
      component: tree.load(file),
    },
    root: { name: "test_root", collection: "test" },
  };
}

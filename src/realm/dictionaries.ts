// Dictionaries, as directories.
import type { Use } from "../cml/decl.js";
import { RIGHTS } from "../cml/rights.js";
import { MemoryDirectory, union, type DirectoryNode } from "../ipc/nodes.js";
import { declOf } from "../routing/instance.js";
import { offersTo } from "../routing/tables.js";
import type { LiveInstance } from "./instance.js";
import { nodeFor, nodeOf, refuse, walk } from "./open.js";

/** A dictionary that a manifest fills. Each entry is routed when it is opened. */
export function dictionaryNode(owner: LiveInstance, name: string): DirectoryNode {
  const directory = new MemoryDirectory(RIGHTS["r*"]);
  for (const [key, offers] of offersTo(declOf(owner), `self/${name}`)) {
    directory.put(key, nodeFor(owner, offers));
  }
  return directory;
}

/** The dictionaries used at one path, and the other uses below it. One that cannot be had is left out. */
export async function mergedDictionaries(
  user: LiveInstance,
  uses: readonly Use[],
  others: DirectoryNode,
): Promise<DirectoryNode> {
  const layers = [others];
  const taken = new Set(await others.names());
  for (const use of uses) {
    const trail = await walk(user, use);
    const node = await nodeOf(trail).catch(() => undefined);
    if (node?.kind !== "directory") continue;
    for (const name of await node.names()) {
      if (taken.has(name)) {
        throw refuse(trail, {
          kind: "error",
          code: "dictionary-conflict",
          at: user,
          asker: { instance: user, decl: use },
          name,
          request: trail.request,
        });
      }
      taken.add(name);
    }
    layers.push(node);
  }
  return union(layers);
}

import {
  dependenciesOf,
  dependencyOf,
  dependentsFirst,
  type Dependency,
} from "../cml/dependencies.js";
import { declOf, segmentOf } from "../routing/instance.js";
import type { LiveInstance } from "./instance.js";

/** The dependencies within a realm as it is now: a collection stands for its members, and dynamic offers count. */
export function liveDependencies(
  owner: LiveInstance,
  members: readonly Pick<LiveInstance, "name" | "collection" | "dynamicOffers">[],
): Dependency[] {
  const decl = declOf(owner);
  // What comes from a collection leaves by a node of its own, after the members.
  const exit = (node: string) => (node.startsWith("collection ") ? `${node}'s members` : node);
  const edges = dependenciesOf(decl).map((edge) => ({ ...edge, provider: exit(edge.provider) }));
  for (const { from, weak, at } of decl.uses) {
    if (from.kind === "collection" && !weak)
      edges.push({ provider: exit(`collection ${from.name}`), dependent: "self", at });
  }
  for (const member of members) {
    if (member.collection === undefined) continue;
    const [node, collection] = [`child ${segmentOf(member)}`, `collection ${member.collection}`];
    const { at } = decl.collections.get(member.collection)!;
    edges.push(
      { provider: collection, dependent: node, at },
      { provider: node, dependent: exit(collection), at },
    );
    for (const edge of member.dynamicOffers.flatMap((offer) => dependencyOf(offer) ?? [])) {
      edges.push({ ...edge, provider: exit(edge.provider) });
    }
  }
  return edges;
}

/** An instance and its children, each after all that depend on it. The instance comes as late as it can. */
export function shutdownOrder(owner: LiveInstance): LiveInstance[] {
  const nodes = new Map([...owner.children].map(([segment, child]) => [`child ${segment}`, child]));
  const edges = liveDependencies(owner, [...nodes.values()]);
  const reversed = edges.map(({ provider, dependent }) => ({
    provider: dependent,
    dependent: provider,
  }));
  const children = [...nodes.keys()];

  // Walking backwards from "self" lists first exactly those that it depends on.
  const backwards = dependentsFirst(["self", ...children], reversed);
  const providers = new Set(backwards.slice(0, backwards.indexOf("self")));
  const order = dependentsFirst(
    [...children.filter((node) => !providers.has(node)), "self", ...providers],
    edges,
  );
  return order.map((node) => nodes.get(node) ?? owner);
}

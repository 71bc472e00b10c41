// Inspect data as it is read: a tree of named, typed values.
import { matchesPattern, type Selector } from "../selector.js";

export type NumberType = "int" | "uint" | "double";

/** Integers are bigints, so that all 64 bits are exact. */
export type Numeric = number | bigint;

export interface Histogram {
  readonly floor: Numeric;
  /** The width of each bucket; or, with a multiplier, of the first. */
  readonly step: Numeric;
  readonly multiplier?: Numeric;
  /** With the underflow bucket first and the overflow bucket last. */
  readonly counts: readonly Numeric[];
}

export type Value =
  | { readonly type: NumberType; readonly value: Numeric }
  | { readonly type: "bool"; readonly value: boolean }
  | { readonly type: "string"; readonly value: string }
  | { readonly type: "bytes"; readonly value: Uint8Array }
  | { readonly type: "array"; readonly of: NumberType; readonly value: readonly Numeric[] }
  | { readonly type: "strings"; readonly value: readonly string[] }
  | { readonly type: "histogram"; readonly of: NumberType; readonly value: Histogram };

export type Property = Value & { readonly name: string };

export interface Tree {
  readonly name: string;
  readonly properties: readonly Property[];
  readonly children: readonly Tree[];
}

/** One tree that a component has published. */
export interface InspectRecord {
  readonly moniker: string;
  readonly url: string;
  /** The tree's name, which is "root" unless a component has several. */
  readonly name: string;
  /** Nanoseconds since boot. */
  readonly timestamp: bigint;
  readonly errors: readonly string[];
  readonly payload: Tree | null;
  /** Old dumps name the file that the tree was read from. */
  readonly filename?: string;
  /** In a dump from a device: the tree has outlived its component. */
  readonly escrowed?: true;
}

/** Names that are both numbers compare as numbers. */
function compareNames(a: { name: string }, b: { name: string }): number {
  const [x, y] =
    /^\d{1,20}$/.test(a.name) && /^\d{1,20}$/.test(b.name)
      ? [BigInt(a.name), BigInt(b.name)]
      : [a.name, b.name];
  return x < y ? -1 : x > y ? 1 : 0;
}

export function sortedTree({ name, properties, children }: Tree): Tree {
  return {
    name,
    properties: properties.toSorted(compareNames),
    children: children.map(sortedTree).sort(compareNames),
  };
}

/** What the selectors pick from a tree, with the nodes above it; or nothing. */
export function filterTree(
  tree: Tree,
  selectors: readonly Selector[],
  depth = 0,
): Tree | undefined {
  const matching = selectors.filter(
    ({ nodes }) => nodes[depth] && matchesPattern(nodes[depth], tree.name),
  );
  const here = matching.filter(({ nodes }) => nodes.length === depth + 1);
  if (here.some(({ property }) => !property)) return tree;
  if (matching.length === 0) return undefined;
  const properties = tree.properties.filter(({ name }) =>
    here.some(({ property }) => matchesPattern(property!, name)),
  );
  const children = tree.children.flatMap((child) => filterTree(child, matching, depth + 1) ?? []);
  return properties.length + children.length > 0
    ? { name: tree.name, properties, children }
    : undefined;
}

/** The nodes that a selector's node path leads to. */
export function nodesAt(tree: Tree, { nodes }: Selector): Tree[] {
  return nodes.reduce<Tree[]>(
    (level, pattern, depth) =>
      (depth === 0 ? level : level.flatMap(({ children }) => children)).filter(({ name }) =>
        matchesPattern(pattern, name),
      ),
    [tree],
  );
}

/** The lower bound of the bucket at `index`, which counts from the first after the underflow. */
export function bucketFloor(
  { floor, step, multiplier }: Omit<Histogram, "counts">,
  index: number,
): Numeric {
  if (typeof floor === "bigint") {
    if (multiplier === undefined) return floor + BigInt(step) * BigInt(index);
    return index === 0 ? floor : floor + BigInt(step) * BigInt(multiplier) ** BigInt(index - 1);
  }
  if (multiplier === undefined) return floor + Number(step) * index;
  return index === 0 ? floor : floor + Number(step) * Number(multiplier) ** (index - 1);
}

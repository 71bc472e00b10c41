import type { LiveInstance } from "../realm/instance.js";
import { segmentOf } from "../routing/instance.js";

/** An instance and all below it, a line each, with its state. */
export function renderTree(instance: LiveInstance, indent = ""): string[] {
  const children = [...instance.children.values()];
  const own = `${instance.moniker === "." ? "." : segmentOf(instance)} (${instance.state === "started" ? "running" : instance.state})`;
  return [
    own,
    ...children.flatMap((child, index) => {
      const isLast = index === children.length - 1;
      const [first, ...rest] = renderTree(child, `${indent}${isLast ? "   " : "│  "}`);
      return [`${indent}${isLast ? "└─ " : "├─ "}${first}`, ...rest];
    }),
  ];
}

import { readdirSync } from "node:fs";
import { join } from "node:path";
import { PROJECT, read } from "./index.js";

const GENERATED = ["api-report.md", "problems.md"];

export const PAGES = [
  "README.md",
  ...readdirSync(join(PROJECT, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];

/** The fenced blocks of a page. One whose first line is `// path` is that file. */
export function blocksOf(page) {
  if (GENERATED.some((name) => page.endsWith(name))) return [];
  return Array.from(
    read(PROJECT, page).matchAll(/^```(\w+)\n(?:\/\/ (\S+\.\w+)\n)?([^]*?)^```$/gm),
    ([, language, file, text]) => ({ language, file, text }),
  );
}

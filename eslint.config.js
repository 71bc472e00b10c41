import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";

/** The folders of `src/`. Each may import only from those before it. */
const LAYERS = [
  "source",
  "cml",
  "packages",
  "routing",
  "ipc",
  "diagnostics",
  "realm",
  "runners",
  "testing",
  "builtin",
  "check",
  "emulator",
  "testkit",
  "server",
  "web",
  "cli",
];

/** These are handed their input, so that they also run in a test or an editor. */
const PURE = ["cml", "routing", "ipc"];

function rulesFor(layer, index) {
  const later = LAYERS.slice(index + 1);
  const patterns = [];
  if (later.length > 0) {
    patterns.push({
      regex: `^(\\.\\./)+(${later.join("|")})/`,
      message: `${layer}/ may import only from the folders above it in docs/architecture.md.`,
    });
  }
  const rules = { "no-restricted-imports": ["error", { patterns }] };
  if (PURE.includes(layer)) {
    const message = `${layer}/ touches no disk, process or clock.`;
    patterns.push({ regex: "^node:(?!path$)|/disk\\.js$", message });
    const names = ["process", "Date", "performance", "setTimeout", "setInterval"];
    rules["no-restricted-globals"] = ["error", ...names.map((name) => ({ name, message }))];
  }
  if (layer !== "cli") {
    rules["no-console"] = "error";
    rules["no-restricted-properties"] = [
      "error",
      ...["exit", "exitCode", "stdout", "stderr"].map((property) => ({
        object: "process",
        property,
        message: "Only cli/ prints or exits.",
      })),
    ];
  }
  return { files: [`src/${layer}/**`], rules };
}

export default defineConfig(
  { ignores: ["dist/", "coverage/"] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ["**/*.{ts,tsx}"], extends: [typescript.configs.recommended] },
  {
    files: ["src/**/*.{ts,tsx}"],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
  },
  LAYERS.map(rulesFor),
);

import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const PROJECT = fileURLToPath(new URL("../..", import.meta.url));
export const BIN = join(PROJECT, "dist/cli.js");
export const scriptOf = (name) => join(PROJECT, "scripts/bench/children", `${name}.js`);

const scratch = mkdtempSync(join(tmpdir(), "realmsim-bench-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

export function folderWith(files) {
  const folder = mkdtempSync(join(scratch, "case-"));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(
      join(folder, name),
      typeof content === "string" || content instanceof Uint8Array
        ? content
        : JSON.stringify(content, undefined, 4),
      { mode: 0o755 },
    );
  }
  return folder;
}

/** Runs Node, which must succeed, and gives the time in milliseconds, the peak memory in MB, and what it printed. */
export function node(args, cwd, env = {}) {
  const started = performance.now();
  const options = {
    cwd,
    env: { ...process.env, ...env },
    encoding: "utf8",
    maxBuffer: 2 ** 30,
    stdio: ["ignore", "pipe", "pipe", "pipe"],
  };
  const { status, output } = spawnSync(
    process.execPath,
    ["--require", scriptOf("peak").replace(/js$/, "cjs"), ...args],
    options,
  );
  const ms = performance.now() - started;
  if (status !== 0)
    throw new Error(
      `node ${args.join(" ")} gave ${status}:\n${output[1].slice(-2000)}${output[2].slice(-2000)}`,
    );
  return { ms, mb: Number(output[3]) / 1024, stdout: output[1] };
}

/** The median run of each of several commands. They take turns, so that a slow spell of the machine hits all alike. */
export function medians(rounds, ...commands) {
  const runs = Array.from({ length: rounds }, () =>
    commands.map(([args, cwd, env]) => node(args, cwd, env)),
  );
  return commands.map(
    (_, index) => runs.map((round) => round[index]).sort((a, b) => a.ms - b.ms)[rounds >> 1],
  );
}

export function report(what, value, most, unit, detail = "") {
  const figure = value.toFixed(value < 10 ? 2 : 0);
  console.log(
    `| ${what} | ${figure}${unit} | ${most}${unit} | ${value <= most ? "met" : "**missed**"} | ${detail} |`,
  );
}

export function reportRatio(what, ours, theirs, most) {
  report(
    what,
    ours.ms / theirs.ms,
    most,
    "×",
    `${ours.ms.toFixed(0)} ms against ${theirs.ms.toFixed(0)} ms`,
  );
}

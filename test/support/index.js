import { execFileSync, spawn } from "node:child_process";
import {
  chmodSync,
  cpSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { Readable } from "node:stream";
import { fileURLToPath } from "node:url";
import { onTestFinished, vi } from "vitest";
import { run } from "../../src/cli/run.js";

export const PROJECT = fileURLToPath(new URL("../..", import.meta.url));
export const EXAMPLES = join(PROJECT, "manifests/examples");
export const BIN = join(PROJECT, "dist/cli.js");

/** Writes files under a folder. An object is written as JSON, and a script is made executable. */
export function write(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    const path = join(folder, name);
    mkdirSync(dirname(path), { recursive: true });
    const isRaw = typeof content === "string" || content instanceof Uint8Array;
    writeFileSync(path, isRaw ? content : JSON.stringify(content, undefined, 4));
    if (typeof content === "string" && content.startsWith("#!")) chmodSync(path, 0o755);
  }
  return folder;
}

/** A folder with these files, which is removed when the test ends. */
export function folderWith(files = {}) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "realmsim-test-")));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return write(folder, files);
}

export function read(...path) {
  return readFileSync(join(...path), "utf8");
}

function resultOf(status, stdout, stderr) {
  // It is inherited, or a failing matcher would trip over it while printing text output.
  const parsed = {
    get json() {
      return JSON.parse(stdout);
    },
  };
  return Object.assign(Object.create(parsed), { status, stdout, stderr });
}

const wordsOf = (command) => (Array.isArray(command) ? command : command.split(" "));

/** Runs a command in this process. That is quick, and right for those that run no programs. */
export async function cli(command, cwd, { input = "", env = {} } = {}) {
  const [out, err] = [[], []];
  const into = (chunks) => ({ write: (chunk) => chunks.push(Buffer.from(chunk)) });
  const stdin = Readable.from([Buffer.from(input)]);
  const status = await run(wordsOf(command), {
    cwd,
    env,
    stdin,
    stdout: into(out),
    stderr: into(err),
  });
  return resultOf(status, Buffer.concat(out).toString(), Buffer.concat(err).toString());
}

/** Starts the built command. `result` resolves when it has ended. */
export function launch(command, cwd, { input = "", env = {} } = {}) {
  const child = spawn(process.execPath, [BIN, ...wordsOf(command)], {
    cwd,
    env: { ...process.env, ...env },
  });
  onTestFinished(() => child.kill("SIGKILL"));
  const seen = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"])
    child[name].setEncoding("utf8").on("data", (text) => (seen[name] += text));
  child.stdin.on("error", () => {});
  if (input !== null) child.stdin.end(input);
  const result = new Promise((resolve) =>
    child.on("close", (status, signal) =>
      resolve(resultOf(status ?? signal, seen.stdout, seen.stderr)),
    ),
  );
  return { child, seen, result };
}

/** Runs the built command to its end. */
export function realmsim(command, cwd, options) {
  return launch(command, cwd, options).result;
}

/** Waits until `condition` gives something true, and gives that. */
export function eventually(condition) {
  return vi.waitUntil(condition, { timeout: 60_000, interval: 20 });
}

export function isAlive(pid) {
  try {
    // A zombie has ended, though no one may have reaped it yet.
    return !execFileSync("ps", ["-o", "stat=", "-p", String(pid)], { encoding: "utf8" }).startsWith(
      "Z",
    );
  } catch {
    return false;
  }
}

/** Skips a test, saying why, if a tool that it needs is missing. In CI that is a failure. */
export function need(context, what, probe) {
  try {
    execFileSync("sh", ["-c", probe], { stdio: "ignore" });
  } catch {
    if (process.env.CI === "true") throw new Error(`${what} is not installed`);
    context.skip(`${what} is not installed`);
  }
}

export const codesOf = (problems) => problems.map(({ code }) => code);

/** A problem's code and place, as a test can state them in a line. */
export const placesOf = (problems) =>
  problems.map(({ code, file, line, column }) => `${code} ${file}:${line}:${column}`);

/** A copy of an example that a test may change. */
export function copyOfExample(name = "") {
  const folder = join(folderWith(), name || "examples");
  cpSync(join(EXAMPLES, name), folder, { recursive: true });
  return folder;
}

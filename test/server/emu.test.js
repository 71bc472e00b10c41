import { statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { eventually, EXAMPLES, folderWith, isAlive, read, write } from "../support/index.js";
import { booted, machine } from "../support/live.js";

const LOG = "fuchsia-emulator.log";

test("an emulator outlives the command that starts it, and a stop leaves only its log", async () => {
  const { tool, built, state, files, folder } = await booted(EXAMPLES);
  const { pid, port } = state();
  expect(state()).toMatchObject({ version: 1, root: null, cwd: EXAMPLES });
  for (const path of [folder, join(folder, "fuchsia-emulator.json"), join(folder, LOG)])
    expect(statSync(path).mode & 0o077).toBe(0);
  expect((await tool("emu list --format json")).json.emulators).toMatchObject([
    { name: "fuchsia-emulator", status: "running", pid, port },
  ]);
  expect((await built("component list")).stdout).toBe(".\nbootstrap\nbootstrap/archivist\ncore\n");
  expect(await tool("emu start")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("already running"),
  });

  expect((await tool("emu stop")).status).toBe(0);
  expect(files()).toEqual([LOG]);
  await eventually(() => !isAlive(pid));
  expect(await tool("component list")).toMatchObject({
    status: 1,
    stderr: 'error: no emulator is running; start one with "realmsim emu start"\n',
  });
});

test("after a kill, its state and its storage are cleared away, and it starts again", async () => {
  const { tool, built, state, files } = await booted(EXAMPLES);
  await tool("component create core/ffx-laboratory:p pantry/meta/pantry_realm.cml");
  await tool("component start core/ffx-laboratory:p/pantry");
  const { pid } = state();
  expect(files()).toContain(`fuchsia-emulator.${pid}.files`);
  process.kill(pid, "SIGKILL");
  await eventually(() => !isAlive(pid));

  expect((await built("emu start")).status).toBe(0);
  expect(files()).toEqual([`fuchsia-emulator.${state().pid}.files`, "fuchsia-emulator.json", LOG]);
  expect(state().pid).not.toBe(pid);
  expect((await tool("component list")).stdout).not.toContain("laboratory");
});

test("a state file that is damaged, or whose process is now another's, counts as stale", async () => {
  const { tool, state, folder, files } = await booted(EXAMPLES);
  write(folder, {
    "torn.json": '{ "version": 1, "pi',
    "reused.json": { ...state(), pid: process.pid, token: "other" },
  });
  expect((await tool("emu list --format json")).json.emulators.map(({ name }) => name)).toEqual([
    "fuchsia-emulator",
  ]);
  expect(files().filter((name) => name.endsWith(".json"))).toEqual(["fuchsia-emulator.json"]);
});

test("a later version's emulator is named, and left alone", async () => {
  const { tool, folder, files } = machine(EXAMPLES);
  write(folder, { "next.json": { version: 2, pid: process.pid } });
  expect((await tool("component list")).stderr).toMatch(/"next" was started by a later version/);
  expect((await tool("emu stop --force")).status).toBe(1);
  expect(files()).toEqual(["next.json"]);
});

test("of several emulators, a tool has to be told which", async () => {
  const { tool, built } = await booted(EXAMPLES, "--name", "a");
  await built("emu start echo/meta/echo_realm.cml --name b");
  expect(await tool("component list")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("--target: a or b"),
  });
  expect((await tool("component list -t b")).stdout).toBe(".\necho_client\necho_server\n");
  expect((await tool("component list -t ../b")).status).toBe(2);
  await tool("component start echo_client -t b");
  expect((await tool("log dump -t b")).stdout).toContain("Server response");
  await tool("emu stop b");
  expect((await tool("component list")).stdout).toContain("core");
});

test("a faulty root is reported by the command that was typed, and nothing is left", async () => {
  const { built, files } = machine(folderWith({ "meta/root.cml": "{ chilren: [] }" }));
  expect(await built("emu start meta/root.cml")).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringContaining('did you mean "children"'),
  });
  expect((await built("emu start meta/gone.cml --format json")).json.problems).toMatchObject([
    { code: "file-unreadable" },
  ]);
  expect(files()).toEqual([LOG]);
});

test("in the foreground, Ctrl-C ends it and its host processes", async () => {
  const cwd = folderWith({ "meta/root.cml": { program: { runner: "elf", binary: "bin/wait" } } });
  write(cwd, { "bin/wait": `#!/bin/sh\necho $$ > '${cwd}/pid'\nexec sleep 600\n`, pid: "" });
  const { launch, files } = machine(cwd);
  const { child, seen, result } = launch("emu start meta/root.cml --foreground");
  await eventually(() => seen.stdout.includes("is ready") && read(cwd, "pid"));
  child.kill("SIGINT");
  expect(await result).toMatchObject({ status: 0, stderr: "" });
  expect(isAlive(Number(read(cwd, "pid")))).toBe(false);
  expect(files()).toEqual([]);
});

test("one that a module holds up is said to be so, and --force ends it", async () => {
  const cwd = folderWith({
    "meta/spin.cml": { program: { runner: "elf", binary: "bin/spin" } },
    spinning: "",
  });
  const spin = `import { writeFileSync } from "node:fs"; export default () => { writeFileSync("spinning", "yes"); for (;;); };`;
  write(cwd, { "bin/spin.mjs": spin });
  const { tool, state, files } = await booted(cwd);
  const { pid } = state();
  const running = tool("component run core/ffx-laboratory:spin meta/spin.cml");
  await eventually(() => read(cwd, "spinning"));
  const [listed, asked] = await Promise.all([tool("emu list"), tool("emu stop")]);
  expect(listed.stdout).toContain("unresponsive");
  expect(asked).toMatchObject({ status: 1, stderr: expect.stringContaining("--force") });

  expect((await tool("emu stop --force")).status).toBe(0);
  expect(await running).toMatchObject({ status: 1, stderr: expect.stringContaining("was lost") });
  expect([isAlive(pid), files()]).toEqual([false, [LOG]]);
});

test("a state folder that cannot be made is named", async () => {
  const cwd = folderWith();
  writeFileSync(join(cwd, "emulators"), "");
  const host = machine(cwd);
  host.env.REALMSIM_HOME = cwd;
  const { status, stderr } = await host.built("emu start");
  expect([status, stderr]).toEqual([1, expect.stringContaining(join(cwd, "emulators"))]);
  expect(stderr).not.toContain("bug");
});

import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, openSync, readdirSync, watch } from "node:fs";
import { join } from "node:path";
import { runSuite } from "realmsim";
import { describe, expect, test } from "vitest";
import { COMMANDS } from "../../src/cli/commands/index.js";
import {
  BIN,
  cli,
  eventually,
  EXAMPLES,
  folderWith,
  isAlive,
  launch,
  read,
} from "../support/index.js";
import { adapterPackage, client, server, statusesOf } from "../support/realms.js";

describe.each(COMMANDS.map(({ name }) => name))("%s", (name) => {
  test("has help, and refuses a flag that it lacks", async () => {
    const cwd = folderWith();
    expect(await cli([name, "--help"], cwd)).toMatchObject({
      status: 0,
      stdout: expect.stringContaining(`Usage: realmsim ${name}`),
    });
    expect(await cli([name, "--no-such-flag"], cwd)).toMatchObject({
      status: 2,
      stdout: "",
      stderr: expect.stringMatching(/^error: /),
    });
  });
});

const packageNumber = (number) => ({
  [`p${number}/meta/root.cml`]:
    '{children:[{name:"a",url:"#meta/a.cm"},{name:"b",url:"#meta/b.cm"}]}',
  [`p${number}/meta/a.cml`]: JSON.stringify(client()),
  [`p${number}/meta/b.cml`]: JSON.stringify(server()),
});

test.each([["format -i ."], ["check --fix ."]])(
  "%s, interrupted as it writes, finishes every file and leaves no draft",
  async (command) => {
    const files = Object.assign(
      ...Array.from({ length: 100 }, (_, number) => packageNumber(number)),
    );
    const [cwd, undisturbed] = [folderWith(files), folderWith(files)];
    await cli(command, undisturbed);
    const { child, result } = launch(command, cwd);
    const watcher = watch(join(cwd, "p0/meta")).once("change", () => child.kill("SIGINT"));
    const { stderr } = await result;
    watcher.close();
    const contentsOf = (folder) =>
      readdirSync(folder, { recursive: true })
        .sort()
        .map((name) => [name, /\.cml/.test(name) && read(folder, name)]);
    expect(read(undisturbed, "p0/meta/root.cml")).not.toBe(files["p0/meta/root.cml"]);
    expect(contentsOf(cwd)).toEqual(contentsOf(undisturbed));
    expect(stderr).not.toMatch(/^\s+at /m);
  },
);

describe.skipIf(process.platform !== "linux")("with no room to write", () => {
  test.each(["check echo", "test run adapter", "graph echo/meta/echo_realm.cml"])(
    "%s says that its output was lost",
    (command) => {
      const stdio = ["ignore", openSync("/dev/full", "w"), "pipe"];
      const { status, stderr } = spawnSync(process.execPath, [BIN, ...command.split(" ")], {
        cwd: EXAMPLES,
        stdio,
        encoding: "utf8",
      });
      expect(status).toBe(1);
      expect(stderr).toMatch(/error: cannot write the output: no space left on device\n$/);
    },
  );

  /** No file may grow past one block. */
  const cramped = (command, cwd) =>
    spawnSync("sh", ["-c", `ulimit -f 1; exec "$0" "$1" ${command}`, process.execPath, BIN], {
      cwd,
      encoding: "utf8",
    });

  test("a rewrite leaves the file as it was", () => {
    const text = JSON.stringify({
      use: Array.from({ length: 100 }, (_, number) => ({ protocol: `p${number}` })),
    });
    const cwd = folderWith({ "a.cml": text });
    expect(cramped("format -i a.cml", cwd)).toMatchObject({
      status: 1,
      stderr: "error: cannot write a.cml: file too large\n",
    });
    expect([readdirSync(cwd), read(cwd, "a.cml")]).toEqual([["a.cml"], text]);
  });

  test("a run goes on, and then fails for its report", () => {
    const { status, stdout, stderr } = cramped(
      `test run adapter --junit ${folderWith()}/report.xml`,
      EXAMPLES,
    );
    expect({ status, stdout }).toEqual({
      status: 1,
      stdout: expect.stringContaining("4 out of 4 tests passed"),
    });
    expect(stderr).toMatch(/cannot write to .*report.xml: file too large/);
  });
});

describe("the launcher", () => {
  test("kills the programs of a run that is killed outright, and goes too", async () => {
    const notes = folderWith();
    const hang = `#!/bin/sh\nsleep 600 &\necho $$ $! $PPID > ${notes}/draft && mv ${notes}/draft ${notes}/pids\nwait\n`;
    const { child } = launch("test run meta/root.cml", folderWith(adapterPackage({ hang })), {
      env: { TMPDIR: folderWith() },
    });
    await eventually(() => existsSync(join(notes, "pids")));
    const pids = read(notes, "pids").split(" ").map(Number);
    expect(pids.map(isAlive)).toEqual([true, true, true]);
    child.kill("SIGKILL");
    await eventually(() => !pids.some(isAlive));
  });

  test("costs only the running case if it is killed, and does not outlive its realm", async () => {
    const cwd = folderWith(
      adapterPackage({
        killer: "#!/bin/sh\nsleep 0.2\nkill -9 $PPID\nsleep 600\n",
        next: "#!/bin/sh\necho $PPID\n",
      }),
    );
    const result = await runSuite("meta/root.cml", { cwd });
    expect(statusesOf(result)).toEqual({ killer: "failed", next: "passed" });
    expect(() => execFileSync("ps", ["-p", result.cases[1].stdout.trim()])).toThrow();
  });
});

// These run the built command: what a program can do to its process shows only in a real one.
import { chmodSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { eventually, folderWith, isAlive, launch, read, realmsim } from "../support/index.js";
import {
  adapterPackage,
  ELF_TEST,
  PASS,
  program,
  statusesOf,
  testComponent,
} from "../support/realms.js";

/** Runs a package, and sees that no temporary file is left. */
async function run(files, flags = "") {
  const [cwd, TMPDIR] = [folderWith(files), folderWith()];
  const result = await realmsim(`test run meta/root.cml --format json${flags}`, cwd, {
    env: { TMPDIR, SECRET: "inherited" },
  });
  expect(readdirSync(TMPDIR)).toEqual([]);
  return { ...result.json, status: result.status, cwd };
}

describe("modules", () => {
  test("whatever a module does wrong fails only its own case", async () => {
    const result = await run(
      adapterPackage({
        throws: "export default () => { throw new RangeError('too far') };",
        rejects: "export default async () => { throw 'text' };",
        timer:
          "export default () => new Promise(() => setTimeout(() => { throw new Error('from a timer') }));",
        stray:
          "export default () => { Promise.reject(new Error('stray')); return new Promise(() => {}) };",
        exits: "export default () => { process.exit(3) };",
        never: "export default () => new Promise(() => {});",
        false: "export default () => false;",
        last: PASS,
      }),
    );
    expect(result.cases.map(({ status }) => status)).toEqual([
      ...Array(7).fill("failed"),
      "passed",
    ]);
    expect(result.cases.map(({ stderr }) => stderr)).toEqual([
      expect.stringMatching(/^RangeError: too far\n.*throws\.mjs:1/),
      "text\n",
      expect.stringContaining("from a timer"),
      expect.stringContaining("stray"),
      "",
      expect.stringContaining("can never happen"),
      expect.stringContaining("returned false"),
      "",
    ]);
    expect(result.status).toBe(1);
  });

  test("process.exit(0) in a module does not make the run pass, and a timer left behind does not keep it", async () => {
    const result = await run(
      adapterPackage({
        exits: "export default () => { setInterval(() => {}, 1e6); process.exit(0) };",
        bad: "export default () => 1;",
      }),
    );
    expect([result.status, statusesOf(result)]).toEqual([1, { exits: "passed", bad: "failed" }]);
  });

  test("console output belongs to its case, even when cases overlap", async () => {
    const chatty = (word) =>
      `export default async ({ sleep }) => { console.log("${word} 1"); await sleep(20); console.error("${word} 2") };`;
    const { cases } = await run(
      adapterPackage({ a: chatty("a"), b: chatty("b") }),
      " --parallel 2",
    );
    expect(cases).toMatchObject([
      { stdout: "a 1\n", stderr: "a 2\n" },
      { stdout: "b 1\n", stderr: "b 2\n" },
    ]);
  });

  test("TypeScript, CommonJS and plain .js all load, and may import realmsim without installing it", async () => {
    const files = adapterPackage({});
    const sources = {
      "a.ts":
        'import { defineProgram } from "realmsim"; import { code } from "../lib/code.js"; export default defineProgram((): number => code);',
      "b.js": "module.exports = () => 0;",
      "c.js":
        'import { RealmBuilder } from "realmsim/testkit"; export default () => (RealmBuilder ? 0 : 1);',
      "d.mjs":
        'import { Channel } from "realmsim"; await 1; export default () => Channel.pair().length - 2;',
    };
    for (const [name, text] of Object.entries(sources)) {
      Object.assign(files, {
        [`bin/${name}`]: text,
        [`meta/${name[0]}.cml`]: testComponent(name[0]),
      });
      files["config/test_config.json5"].cases.push({
        name,
        url: `#meta/${name[0]}.cm`,
        args: [],
        collection: "cases",
      });
    }
    expect(await run({ ...files, "lib/code.ts": "export const code: number = 0;" })).toMatchObject({
      outcome: "passed",
      problems: [],
    });
  });
});

describe("host processes", () => {
  test("a process runs in its namespace, with its own environment", async () => {
    const script =
      '#!/bin/sh\n[ "$PWD" -ef "$REALMSIM_NAMESPACE" ] && ls && cat pkg/data/x deep/in/x && echo new > data/f && echo "$1 $A [$SECRET]"';
    const root = {
      include: [ELF_TEST],
      program: { binary: "bin/t", args: ["two words"], environ: ["A=b=c"] },
      use: [
        { storage: "data", path: "/data" },
        { directory: "pkg", from: "framework", subdir: "data", path: "/deep/in", rights: ["r*"] },
        { storage: "unrouted", path: "/gone" },
      ],
    };
    const result = await run({ "meta/root.cml": root, "bin/t": script, "data/x": "x\n" });
    expect(result).toMatchObject({
      outcome: "passed",
      cases: [{ stdout: "data\ndeep\npkg\nx\nx\ntwo words b=c []\n" }],
      problems: [{ severity: "warning", code: "use-from-parent-not-found" }],
    });
    expect(read(result.cwd, "data/x")).toBe("x\n");
  });

  test("a process may back storage with a directory that it declares", async () => {
    const root = {
      children: ["disk", "t"].map((name) => ({ name, url: `#meta/${name}.cm` })),
      capabilities: [
        {
          storage: "s",
          from: "#disk",
          backing_dir: "d",
          storage_id: "static_instance_id_or_moniker",
        },
      ],
      offer: [{ storage: "s", from: "self", to: "#t" }],
      expose: [{ protocol: "fuchsia.test.Suite", from: "#t" }],
    };
    const disk = {
      program: program("disk"),
      capabilities: [{ directory: "d", path: "/d", rights: ["rw*"] }],
      expose: [{ directory: "d", from: "self" }],
    };
    const files = {
      "meta/root.cml": root,
      "meta/disk.cml": disk,
      "bin/disk": "#!/bin/sh\nsleep 600",
      "meta/t.cml": testComponent("t", { use: [{ storage: "s", path: "/s" }] }),
      "bin/t": "#!/bin/sh\ntouch s/file",
    };
    expect((await run(files)).outcome).toBe("passed");
  });

  test("a crash, a flood and a child left behind each stay within their case", async () => {
    const notes = folderWith();
    const result = await run(
      adapterPackage({
        crash: "#!/bin/sh\nkill -SEGV $$",
        flood: "#!/bin/sh\nyes | head -c 50000000; echo the end",
        litter: `#!/bin/sh\nsleep 600 &\necho $! > ${notes}/pid; mkdir locked; touch locked/f; chmod 0 locked`,
        bytes: "#!/bin/sh\nprintf 'a\\377b'",
      }),
    );
    expect(statusesOf(result)).toEqual({
      crash: "failed",
      flood: "passed",
      litter: "passed",
      bytes: "passed",
    });
    expect(result.cases[0].stderr).toContain("SIGSEGV");
    expect(result.cases[1].stdout.length).toBeLessThan(1_200_000);
    expect(result.cases[1].stdout).toMatch(/output truncated: \d+ bytes[^]*the end\n$/);
    expect(result.cases[3].stdout).toBe("a\ufffdb");
    expect(isAlive(read(notes, "pid").trim())).toBe(false);
  });

  const hanging = (notes) =>
    `#!/bin/sh\ntrap '' TERM INT\nsleep 600 &\necho $$ $! > ${notes}/draft; mv ${notes}/draft ${notes}/pids\nwait`;
  const pidsIn = (notes) => read(notes, "pids").trim().split(" ");

  test("at the timeout the whole process group is killed", async () => {
    const notes = folderWith();
    const result = await run(adapterPackage({ hang: hanging(notes), next: PASS }), " --timeout 2");
    expect([result.status, result.outcome, statusesOf(result)]).toEqual([
      21,
      "timed-out",
      { hang: "timed-out" },
    ]);
    expect(pidsIn(notes).filter(isAlive)).toEqual([]);
  });

  test.each(["SIGINT", "SIGTERM"])("%s tears everything down", async (signal) => {
    const [notes, TMPDIR] = [folderWith(), folderWith()];
    const { child, result } = launch(
      "test run meta/root.cml",
      folderWith(adapterPackage({ hang: hanging(notes) })),
      { env: { TMPDIR } },
    );
    await eventually(() => existsSync(join(notes, "pids")));
    child.kill(signal);
    expect(await result).toMatchObject({
      status: 1,
      stdout: expect.stringContaining("was cancelled before completion."),
      stderr: "Tests cancelled.\n",
    });
    expect([pidsIn(notes).filter(isAlive), readdirSync(TMPDIR)]).toEqual([[], []]);
  });

  const elfWith = (change) => {
    const bytes = Buffer.from(readFileSync("/bin/true").subarray(0, 4096));
    change(bytes);
    return bytes;
  };

  test.skipIf(process.platform !== "linux").each([
    ["is not executable", () => "echo hi", 0o644],
    ["interpreter or loader", () => "#!/no/such/shell\n", 0o755],
    ["Windows line ends", () => "#!/bin/sh\r\nexit 0\r\n", 0o755],
    ["is empty", () => "", 0o755],
    ["another processor (RISC-V)", () => elfWith((bytes) => bytes.writeUInt16LE(243, 18)), 0o755],
    ["built for Fuchsia", () => elfWith((bytes) => bytes.write("\0ld.so.1\0", 3000)), 0o755],
  ])("a binary that cannot run says %j", async (words, content, mode) => {
    const cwd = folderWith({ "meta/root.cml": testComponent("t"), "bin/t": content() });
    chmodSync(join(cwd, "bin/t"), mode);
    const { status, json } = await realmsim("test run meta/root.cml --format json", cwd);
    expect([status, json.problems]).toEqual([
      1,
      [
        expect.objectContaining({
          code: "program-not-launched",
          message: expect.stringContaining(words),
        }),
      ],
    ]);
  });
});

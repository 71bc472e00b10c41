import { expect, test } from "vitest";
import { eventually, EXAMPLES, folderWith } from "../support/index.js";
import { booted } from "../support/live.js";

const program = (name) => ({
  include: ["syslog/client.shard.cml"],
  program: { runner: "elf", binary: `bin/${name}` },
});

function works() {
  const child = (name) => ({ name, url: `#meta/${name}.cm` });
  return folderWith({
    "meta/root.cml": {
      include: ["syslog/offer.shard.cml"],
      children: [child("kiln"), child("wheel")],
    },
    "meta/kiln.cml": program("kiln"),
    "meta/wheel.cml": program("wheel"),
    "bin/kiln.mjs": `export default ({ log }) => {
      log.debug("warming");
      log.withTags("heat").warn("Too hot", { degrees: 2n ** 63n + 1n, $int: "7" });
    };`,
    "bin/wheel.mjs":
      'export default ({ log }) => { log.info("spinning\\x1b[2J"); log.error("wobbling"); };',
    "noise.txt": "# comment\r\n\r\n^spin\r\n",
    "faulty.txt": "fine\n(",
  });
}

test("a dump obeys every filter", async () => {
  const { tool } = await booted(works(), "meta/root.cml");
  for (const name of ["kiln", "wheel"]) await tool(`component start ${name}`);
  const cases = {
    "": "Too spinning wobbling",
    "--severity warning": "Too wobbling",
    "--severity error --set-severity kiln#debug": "warming Too wobbling",
    "--filter HOT --filter wobb": "Too wobbling",
    "--filter HOT --case-sensitive": "",
    "--exclude wheel.cm": "Too",
    "--exclude-regex ^(too|spin)": "wobbling",
    "--exclude-regex-file noise.txt": "Too wobbling",
    "--component /wheel": "spinning wobbling",
    "--tags heat": "Too",
    "--tag whe --severity error": "wobbling",
    "--exclude-tags heat": "spinning wobbling",
    "--tail 1": "wobbling",
    "--tail 0": "",
    "--until-boot 0": "",
    "--since-boot 0 --until now": "Too spinning wobbling",
    "--since 2999-01-01": "",
  };
  for (const [flags, words] of Object.entries(cases)) {
    const { stdout, status } = await tool(`log dump ${flags}`.trim());
    expect([status, stdout.match(/(?<=[A-Z]: )\w+/g)?.join(" ") ?? ""], flags).toEqual([0, words]);
  }

  expect((await tool("log --tag heat dump")).stdout).toMatch(
    /^\[\d{5}\.\d{6}]\[kiln]\[heat] WARN: Too hot \$int=7 degrees=9223372036854775809\n$/,
  );
  expect((await tool("log dump --tail 1 --clock utc --hide-moniker")).stdout).toMatch(
    /^\[\d{4}-\d\d-\d\d [\d:.]{12}] ERROR/,
  );
  expect((await tool("log dump")).stdout).not.toContain("\x1b");
  const json = await tool("log dump --tag heat --format json");
  expect(json.stdout).toContain('"degrees": 9223372036854775809');
  expect(json.json).toMatchObject([
    {
      data: {
        TargetLog: {
          moniker: "kiln",
          metadata: { severity: "WARN", tags: ["heat"] },
          payload: { root: { message: { value: "Too hot" } } },
        },
      },
    },
  ]);
  expect((await tool("log dump --component kil")).stderr).toBe(
    "warning: showing the records of kiln\n",
  );
  for (const [flags, message] of [
    ["dump --exclude-regex-file faulty.txt", "faulty.txt:2"],
    ["dump --since now", "would be empty"],
    ["dump --severity loud", "TRACE"],
    ["dmup", '"watch" or "dump"'],
  ])
    expect(await tool(`log ${flags}`)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(message),
    });
});

test("log follows until Ctrl-C, until its time is up, or until the emulator stops", async () => {
  const { tool, launch } = await booted(works(), "meta/root.cml");
  await tool("component start kiln");
  const followers = [launch("log"), launch("log --format json")];
  await eventually(() => followers.every(({ seen }) => seen.stdout.includes("Too hot")));
  await tool("component start wheel");
  await eventually(() => followers.every(({ seen }) => seen.stdout.includes("wobbling")));
  expect(await launch("log --until now").result).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("wobbling"),
  });

  followers[0].child.kill("SIGINT");
  expect(await followers[0].result).toMatchObject({ status: 0, stderr: "" });
  await tool("emu stop");
  const { status, stdout } = await followers[1].result;
  expect([
    status,
    stdout
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line).data.TargetLog.moniker),
  ]).toEqual([0, ["kiln", "wheel", "wheel"]]);
});

test("a follower fails if the emulator dies", async () => {
  const { tool, launch, state } = await booted(works(), "meta/root.cml");
  await tool("component start kiln");
  const { seen, result } = launch("log");
  await eventually(() => seen.stdout);
  process.kill(state().pid, "SIGKILL");
  expect(await result).toMatchObject({ status: 1, stderr: expect.stringContaining("was lost") });
});

test("debug fidl shows opens, requests, responses and epitaphs, by component and by method", async () => {
  const { tool, launch } = await booted(EXAMPLES);
  const watchers = [
    "--remote-name echo_server.cm",
    "--messages EchoString$ --format json",
    "--remote-name :alone --exclude-messages String",
  ].map((flags) => launch(`debug fidl ${flags}`));
  await eventually(() => watchers.every(({ seen }) => seen.stderr.includes("Monitoring")));
  await tool("component create core/ffx-laboratory:echo echo/meta/echo_realm.cml");
  await tool("component start core/ffx-laboratory:echo/echo_client");
  await tool("component run core/ffx-laboratory:alone echo/meta/echo_client.cml");
  await eventually(() => watchers[2].seen.stdout);
  await tool("emu stop");

  const [server, calls, alone] = (await Promise.all(watchers.map(({ result }) => result))).map(
    ({ stdout }) =>
      stdout
        .replace(/Channel:\d+ /g, "")
        .trim()
        .split("\n"),
  );
  expect(server).toEqual([
    'echo_server received request fuchsia.io/Directory.Open = { path: string = "svc/demo.Echo" }',
    'echo_server received request demo/Echo.EchoString = { string = "Hello, realm!" }',
    'echo_server sent response demo/Echo.EchoString = { string = "Hello, realm!" }',
    "echo_server closed demo/Echo -> ZX_ERR_PEER_CLOSED",
  ]);
  const exchange = calls.slice(0, 4).map((line) => JSON.parse(line));
  expect(exchange.map(({ direction, kind }) => `${direction} ${kind}`)).toEqual([
    "sent request",
    "received request",
    "sent response",
    "received response",
  ]);
  expect(new Set(exchange.map(({ channel }) => channel)).size).toBe(1);
  expect(alone).toEqual([
    expect.stringMatching(/closed demo\/Echo -> ZX_ERR_NOT_FOUND \(.*does not offer it/),
  ]);
});

test("a payload that is vast or contains itself is cut short", async () => {
  const cwd = folderWith({
    "meta/root.cml": {
      program: { runner: "elf", binary: "bin/odd" },
      use: [{ protocol: "demo.Odd" }],
    },
    "bin/odd.mjs": `export default async ({ connect }) => {
      const knot = { long: "x".repeat(1e6), bytes: new Uint8Array(9), half: 0.5 };
      knot.knots = [knot, knot, knot];
      await connect("demo.Odd").Take(knot).catch(() => {});
    };`,
  });
  const { tool, launch } = await booted(cwd, "meta/root.cml");
  const { seen } = launch("debug fidl");
  await eventually(() => seen.stderr);
  await tool("component reload .");
  const line = await eventually(() => /.*Odd.Take.*\n/.exec(seen.stdout)?.[0]);
  expect(line).toMatch(
    /x"…, bytes: vector = \[ 9 bytes ], half: float64 = 0.5, knots: vector = \[ \{/,
  );
  expect(line.length).toBeLessThan(10_000);
});

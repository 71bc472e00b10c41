import { expect, test } from "vitest";
import { folderWith } from "../support/index.js";
import { booted } from "../support/live.js";

const FILES = {
  "meta/kiln.cml": {
    include: ["syslog/client.shard.cml", "inspect/client.shard.cml"],
    program: { runner: "elf", binary: "bin/kiln" },
  },
  "bin/kiln.mjs": `export default ({ inspect: { root }, log, stopped }) => {
    root.createUint("most", 2n ** 64n - 1n);
    root.createDouble("ratio", NaN);
    root.createBytes("glaze", Uint8Array.of(1, 255));
    root.createString("$int", "5");
    root.createLazyChild("broken", () => { throw new Error("no luck"); });
    log.withTags("heat").warn("too hot", { degrees: 990 });
    return stopped;
  };`,
  "kiln.triage": {
    act: {
      hot: {
        type: "Warning",
        trigger: "SyslogHas('\\[ffx-laboratory:kiln, heat\\] WARN: too hot degrees=990')",
        print: "Hot",
      },
    },
  },
};

test("the tools see the same in a live emulator and in its snapshot", async () => {
  const { tool } = await booted(folderWith(FILES));
  await tool("component run core/ffx-laboratory:kiln meta/kiln.cml");
  expect((await tool("snapshot --dir saved --format json")).json).toEqual({
    file: "saved/snapshot.zip",
  });

  for (const [inspect, triage] of [
    ["", ""],
    [" --file saved/snapshot.zip", " --data saved"],
  ]) {
    const { stdout, json } = await tool(`inspect show kiln --format json${inspect}`);
    expect(stdout).toContain('"most": 18446744073709551615');
    expect(json).toMatchObject([
      {
        moniker: "core/ffx-laboratory:kiln",
        metadata: { errors: [{ message: "the lazy node root/broken is missing: no luck" }] },
        payload: { root: { $int: "5", glaze: "b64:Af8=", ratio: Number.MAX_VALUE } },
      },
    ]);
    expect(await tool(`triage --config kiln.triage${triage}`)).toMatchObject({
      status: 1,
      stdout: "Warnings\n--------\n[WARNING] Hot.\n\n",
    });
  }

  await tool("component stop kiln");
  expect(await tool("inspect show kiln")).toMatchObject({
    status: 0,
    stdout: "",
    stderr: expect.stringContaining("must be running"),
  });
  expect(await tool("snapshot --dir kiln.triage")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("cannot write"),
  });
});

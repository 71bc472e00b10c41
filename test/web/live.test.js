import { expect, test } from "vitest";
import {
  button,
  openPage,
  openTab,
  picture,
  retype,
  select,
  textOf,
  tile,
} from "../support/browser.js";
import { copyOfExample, folderWith, read } from "../support/index.js";
import { booted } from "../support/live.js";

const LAB = "core/ffx-laboratory:";

test("a realm is created, started, watched and destroyed", async (context) => {
  const page = await openPage(context, (await booted(copyOfExample("echo"))).state());
  await select(page, LAB);
  await page.getByLabel("Name").fill("echo");
  await page.getByLabel("URL").fill("meta/missing.cml");
  await button(page, "Create").click();
  await textOf(page.getByRole("alert")).toContain("meta/missing.cml");
  await page.getByLabel("URL").fill("meta/echo_realm.cml");
  await picture(page, "create");
  await button(page, "Create").click();

  await select(page, `${LAB}echo/echo_client`);
  await button(page, "Start").click();
  await textOf(tile(page, `${LAB}echo/echo_server`)).toContain("running");
  await textOf(await openTab(page, "Logs")).toContain("Server response: Hello, realm!");
  await picture(page, "logs");
  await select(page, `${LAB}echo/echo_server`);
  await textOf(await openTab(page, "Traffic")).toContain("received request demo/Echo.EchoString");
  await picture(page, "traffic");
  await textOf(await openTab(page, "Inspect")).toContain("total_requests = 1");
  await picture(page, "inspect");
  await button(page, "Stop").click();
  await textOf(tile(page, `${LAB}echo/echo_server`)).toContain("stopped");

  await select(page, `${LAB}echo`);
  page.once("dialog", (dialog) => dialog.accept());
  await button(page, "Destroy").click();
  await textOf(tile(page, LAB)).toContain("empty collection");
});

test("a suite runs with unsaved edits, both results are shown, and the timeline goes back into it", async (context) => {
  const cwd = copyOfExample("comparer");
  const page = await openPage(context, (await booted(cwd, "meta/root.cml")).state());
  await button(page, "Run the suite").click();
  await textOf(page.getByRole("status")).toMatch(/passed · 4 cases: 3 passed, 1 skipped/);
  await textOf(page.getByRole("row", { name: /irregular/ })).toMatch(
    /irregular\/child\s+failed\s+passed/,
  );
  await textOf(page.getByRole("row", { name: /undecided/ })).toMatch(/not run\s+skipped/);
  await picture(page, "suite");

  const [timeline, member] = [
    page.getByRole("slider"),
    page.getByRole("treeitem", { name: /irregular/ }),
  ];
  await timeline.focus();
  for (let left = 200; !(await member.innerText()).includes("running") && left > 0; left--)
    await page.keyboard.press("ArrowLeft");
  await textOf(member).toContain("running");
  await textOf(page.getByRole("status")).toContain("running");
  await picture(page, "timeline");
  await button(page, "Back to now").click();
  await textOf(member).toContain("passed");

  await page.getByLabel("File", { exact: true }).selectOption("expectations.json5");
  await retype(
    page,
    "expectations.json5",
    read(cwd, "expectations.json5").replace("expect_failure", "expect_pass"),
  );
  await button(page, "Run the suite").click();
  await textOf(page.getByRole("row", { name: /irregular/ })).toMatch(/failed\s+failed/);
});

test("markup in a log, a name or a file stays text", async (context) => {
  const markup = "<img src=x onerror=alert(1)>";
  const cwd = folderWith({
    "meta/root.cml": `// ${markup}\n{ children: [{ name: "__proto__", url: "#meta/loud.cm", startup: "eager" }], include: ["syslog/client.shard.cml"] }`,
    "meta/loud.cml": {
      include: ["syslog/client.shard.cml"],
      program: { runner: "elf", binary: "bin/loud" },
    },
    "bin/loud.mjs": `export default ({ log, stopped }) => (log.error(${JSON.stringify(markup)}), stopped);`,
  });
  const page = await openPage(context, (await booted(cwd, "meta/root.cml")).state());
  await textOf(tile(page, "__proto__")).toContain("running");
  await textOf(await openTab(page, "Logs")).toContain(markup);
  await textOf(page.locator(".cm-content")).toContain(markup);
  expect(await page.getByRole("main").locator("img").count()).toBe(0);
});

test("a realm of 1,000 components opens collapsed, and is searched and walked by keyboard", async (context) => {
  const holding = (count, name) => ({
    children: Array.from({ length: count }, (_, index) => ({
      name: `${name}${index}`,
      url: `#meta/${name}.cm`,
    })),
  });
  const cwd = folderWith({
    "meta/root.cml": holding(27, "wing"),
    "meta/wing.cml": holding(36, "room"),
    "meta/room.cml": { program: { runner: "elf", binary: "bin/room" } },
  });
  const page = await openPage(context, (await booted(cwd, "meta/root.cml")).state());
  await textOf(page.getByRole("complementary")).toContain("1,000 components");
  await textOf(tile(page, "wing3")).toContain("36 components");
  expect(await page.getByRole("treeitem").count()).toBe(17);
  await picture(page, "large");

  await tile(page, ".").focus();
  for (const key of ["ArrowDown", "ArrowRight"]) await page.keyboard.press(key);
  await tile(page, "wing0/room0").waitFor();
  for (const key of ["ArrowRight", "Enter"]) await page.keyboard.press(key);
  await textOf(page.getByRole("heading", { level: 3 })).toBe("wing0/room0");

  await page.keyboard.press("/");
  await page.keyboard.type("wing26/room35");
  await picture(page, "search");
  await page.keyboard.press("Enter");
  const found = tile(page, "wing26/room35");
  await found.waitFor();
  await picture(page, "found");

  // Clicking fails unless it has been brought into sight.
  await found.click();
  const before = await found.boundingBox();
  await page.mouse.down();
  await page.mouse.move(before.x + before.width / 2 - 50, before.y + before.height / 2, {
    steps: 3,
  });
  await page.mouse.up();
  await expect
    .poll(async () => Math.round(before.x - (await found.boundingBox()).x))
    .toBeGreaterThan(45);
  await page.mouse.wheel(0, -100);
  await expect.poll(async () => (await found.boundingBox()).width).toBeGreaterThan(before.width);
});

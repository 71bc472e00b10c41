import { validate } from "realmsim";
import { describe, expect, test } from "vitest";
import { PROJECT, read } from "../support/index.js";

const [, ...sections] = read(PROJECT, "test/cml/rules.txt").split(/^# /m);

for (const [heading, ...lines] of sections.map((section) => section.trim().split("\n"))) {
  const shared = lines.filter((line) => line.startsWith("+")).map((line) => line.slice(1));
  describe(heading, () => {
    test.each(lines.filter((line) => !line.startsWith("+")))("%s", (line) => {
      const [manifest, expected] = line.split(" =>");
      const problems = validate(["a.cml"], {
        files: { "a.cml": manifest.replace("{", `{ ${shared.join(" ")}`) },
      });
      expect(
        problems.map(({ code, severity }) => code + (severity === "error" ? "" : "?")).join(" "),
      ).toBe(expected.trim());
    });
  });
}

test("a cycle is shown whole, however long it is", () => {
  const names = Array.from({ length: 20_000 }, (_, index) => `c${index}`);
  const manifest = {
    children: names.map((name) => ({ name, url: "#meta/a.cm" })),
    offer: names.map((name, index) => ({
      protocol: "p",
      from: `#${name}`,
      to: `#${names[(index + 1) % names.length]}`,
    })),
  };
  const [problem, ...others] = validate(["a.cml"], { files: { "a.cml": manifest } });
  expect(others).toEqual([]);
  expect(problem.message.split(" -> ")).toHaveLength(names.length + 1);
});

test.each([
  [{ use: [{ protocol: "p".repeat(100) }] }, []],
  [{ use: [{ protocol: "p".repeat(101) }] }, ["too-long"]],
  [{ use: [{ storage: "s", path: `/${"a".repeat(204)}`.repeat(5) }] }, ["too-long"]],
  [{ program: { runner: "elf", args: ["x".repeat(32_769)] } }, ["too-long"]],
  [{ program: { runner: "elf", args: Array(1025).fill("x") } }, ["too-long"]],
])("the bounds of a compiled manifest apply (%#)", (manifest, codes) => {
  expect(validate(["a.cml"], { files: { "a.cml": manifest } }).map(({ code }) => code)).toEqual(
    codes,
  );
});

import fc from "fast-check";
import JSON5 from "json5";
import { describe, expect, test, vi } from "vitest";
import { decode, encode } from "../../src/source/encoding.js";
import { valueOf } from "../../src/source/json.js";
import { parseJson } from "../../src/source/parse.js";
import { isPlainJson5 } from "../../src/source/plain.js";
import { SourceFile } from "../../src/source/source-file.js";
import { nearest } from "../../src/source/words.js";
import { cli, folderWith } from "../support/index.js";

function parse(text) {
  const problems = [];
  const root = parseJson(SourceFile.ofText("a.json5", text), problems);
  return { root, problem: problems[0] };
}

describe("JSON5", () => {
  test("the tree has the value that json5 gives", () => {
    const finite = fc
      .jsonValue({ stringUnit: "binary", maxDepth: 4 })
      .filter((value) => !/-0\b|\d{16}|e\+/.test(JSON.stringify(value)));
    fc.assert(
      fc.property(
        finite,
        fc.constantFrom('"', "'"),
        fc.integer({ min: 0, max: 4 }),
        (value, quote, space) => {
          const text = `/* a */ ${JSON5.stringify(value, { quote, space })} // b`;
          expect(JSON.stringify(valueOf(parse(text).root))).toBe(JSON.stringify(JSON5.parse(text)));
        },
      ),
      { seed: 1, numRuns: 300 },
    );
  });

  test("integers keep all 64 bits, and 1.0 is not an integer", () => {
    const values = parse("[9223372036854775807, -0x10, +3, 1.0, .5, 1e2]").root.items.map(
      ({ value }) => value,
    );
    expect(values).toEqual([9223372036854775807n, -16n, 3n, 1, 0.5, 100]);
  });

  test("keys may be escaped, and __proto__ is just a key", () => {
    const value = valueOf(parse("{ \\u0061b: 1, __proto__: { x: 1 }, 'c\\\nd': 2 }").root);
    expect(Object.keys(value)).toEqual(["ab", "__proto__", "cd"]);
    expect(value.x).toBeUndefined();
  });

  test("a line separator in a string prints nothing", () => {
    const warn = vi.spyOn(console, "warn");
    expect(valueOf(parse('["a\u2028b", "\\t\u2029"]').root)).toEqual(["a\u2028b", "\t\u2029"]);
    expect(warn).not.toHaveBeenCalled();
  });

  test.each([
    ['{\r\n  a: "x"\r\n  b: 1 }', "3:3", "is a comma missing"],
    ['{ a: "x\n" }', "1:8", "not closed on its line"],
    ["{ a: “x” }", "1:6", "straight quotes"],
    ["{ from: #server }", "1:9", "needs quotes"],
    ["{ from: parent }", "1:9", "text needs quotes"],
    ["{ a = 1 }", "1:5", 'followed by ":"'],
    ["{ a: [ 1 } }", "1:10", "does not match the bracket"],
    ["{\n<<<<<<< ours\n}", "2:1", "merge conflict"],
    ["{ a: [\n\n", "1:7", "still open"],
  ])("%j is refused at %s with a hint", (text, place, hint) => {
    const { problem } = parse(text);
    expect(`${problem.code} ${problem.line}:${problem.column}`).toBe(`syntax ${place}`);
    expect(problem.message).toContain(hint);
  });

  test("nesting is allowed up to 100 levels, however much deeper the file goes", () => {
    const nested = (depth) => parse("[".repeat(depth) + "]".repeat(depth)).problem;
    expect(nested(100)).toBeUndefined();
    expect(nested(101)).toMatchObject({ code: "limit-exceeded", column: 101 });
    expect(nested(200_000)).toMatchObject({ code: "limit-exceeded" });
  });

  test("the excerpt of a very long line is clipped around the fault", () => {
    const { problem } = parse(`[${'"x",'.repeat(50_000)} ? ]`);
    expect(problem.excerpt.text.length).toBeLessThan(250);
    expect(problem.excerpt.text[problem.excerpt.offset]).toBe("?");
  });
});

describe("encodings", () => {
  const text = '// café\r\n{ a: "é" }';
  test.each([
    ["UTF-8", Buffer.from(text)],
    ["UTF-8 with a mark", Buffer.from(`\ufeff${text}`)],
    ["UTF-16LE", Buffer.from(`\ufeff${text}`, "utf16le")],
    ["UTF-16LE with no mark", Buffer.from(text, "utf16le")],
    ["UTF-16BE", Buffer.from(`\ufeff${text}`, "utf16le").swap16()],
    ["Latin-1", Buffer.from(text, "latin1")],
  ])("%s reads the same", (_, bytes) => {
    expect(decode(bytes).text).toBe(text);
  });

  test("a stray Latin-1 byte does not spoil the UTF-8 around it", () => {
    expect(
      decode(Buffer.concat([Buffer.from("// caf\xe9\n", "latin1"), Buffer.from('"é"')])).text,
    ).toMatch(/"é"$/);
  });

  test("any bytes are written back as they were", () => {
    fc.assert(
      fc.property(fc.uint8Array({ maxLength: 40 }), (bytes) =>
        Buffer.from(bytes).equals(encode(decode(bytes))),
      ),
      { seed: 2, numRuns: 2000 },
    );
  });
});

test.each([
  ["form", ["from", "to"], "from"],
  ["Children", ["children"], "children"],
  ["fuchsia.ui.Pointer", ["fuchsia.ui.Painter", "fuchsia.ui.Policy"], "fuchsia.ui.Painter"],
  ["fuchsia.ui.Input", ["fuchsia.ui.Audio"], undefined],
  ["a", ["b"], undefined],
])("the near miss of %s among %j is %s", (word, candidates, meant) => {
  expect(nearest(word, candidates)).toBe(meant);
});

test.each([
  ["items of the wrong type", (n) => ({ use: Array(n).fill(1) })],
  [
    "broken rules",
    (n) => ({
      offer: Array.from({ length: n }, (_, index) => ({
        protocol: "a",
        from: "parent",
        to: `#c${index}`,
      })),
    }),
  ],
  [
    "missing shards",
    (n) => ({ include: Array.from({ length: n }, (_, index) => `s${index}.cml`) }),
  ],
])("past 1,000 %s, reading gives up and says so", async (_, manifest) => {
  const codes = async (n) =>
    (
      await cli("validate a.cml --format json", folderWith({ "a.cml": manifest(n) }))
    ).json.problems.map(({ code }) => code);
  const [atLimit, past] = [await codes(1000), await codes(5000)];
  expect([atLimit.length, atLimit.includes("limit-exceeded")]).toEqual([1000, false]);
  expect([past.length, past.filter((code) => code === "limit-exceeded").length]).toEqual([1001, 1]);
});

test("offers that multiply past the limit are refused before they are made", async () => {
  const names = Array.from({ length: 1415 }, (_, index) => `n${index}`);
  const manifest = {
    children: names.map((name) => ({ name, url: "#meta/a.cm" })),
    offer: [{ protocol: names, from: "parent", to: "all" }],
  };
  const { json } = await cli("validate a.cml --format json", folderWith({ "a.cml": manifest }));
  expect(json.problems.map(({ message }) => message)).toEqual([
    "the manifest makes more than the limit of 2,000,000 offers",
  ]);
});

test("the quick test vouches for no text that json5 refuses", () => {
  const sound = '// c\n{ a: [ 1, -20, true, null, "x", ], "b": {}, c_1: { d: false } }\n';
  const piece = fc.constantFrom(...'{}[],:"/\\\n\r\u2028 0-.ae'.split(""), "", "//", "true", "[]");
  const edits = fc.array(fc.tuple(fc.nat(sound.length), fc.nat(2), piece), {
    minLength: 1,
    maxLength: 3,
  });
  let vouched = 0;
  const property = fc.property(edits, (changes) => {
    const text = changes.reduce(
      (before, [at, cut, put]) => before.slice(0, at) + put + before.slice(at + cut),
      sound,
    );
    if (!isPlainJson5(text)) return;
    vouched++;
    expect(valueOf(parseJson(SourceFile.ofText("a", text), []))).toEqual(
      JSON5.parse(text, (_, value) => (value === 0 ? 0 : value)),
    );
  });
  const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
  fc.assert(property, { seed: 11, numRuns: 20_000 });
  warn.mockRestore();
  expect(vouched).toBeGreaterThan(1000);
});

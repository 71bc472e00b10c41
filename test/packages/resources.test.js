import { loadTopology, startEmulator } from "realmsim";
import { expect, test } from "vitest";
import { folderWith } from "../support/index.js";

/** What the root finds at each of these paths in its package. */
async function contentsAt(paths, files) {
  const cwd = folderWith({
    "t/meta/root.cml": {},
    "t/data/deep/a.txt": "A",
    "t/data/b.txt": "B",
    ...files,
  });
  const realm = await startEmulator("t/meta/root.cml", { cwd });
  const read = (path) =>
    realm
      .namespaceOf(".")
      .readText(`/pkg/${path}`)
      .catch(({ status }) => status);
  return Promise.all(paths.map(read)).finally(() => realm.dispose());
}

test("GN's resources and expectations are placed, through scopes and loops", async () => {
  const build = `
    places = { top = "res" }
    top = places.top
    foreach(name, [ "x", "y" ]) {
      resource(name) { sources = [ "data/b.txt" ]  outputs = [ "$top/$name-{{source_name_part}}" ] }
    }
    resource("far") { sources = [ "data/deep/a.txt" ]  outputs = [ "far/{{source_target_relative}}" ] }
    resource("built") { sources = [ "data/b.txt" ]  outputs = [ "{{source_gen_dir}}/b" ] }
    fuchsia_test_component("root") { manifest = "meta/root.cml"  deps = [ ":x", ":y", ":far", ":built" ] }
    fuchsia_test_with_expectations_package("t") { test_components = [ ":root" ]  expectations = "data/deep/a.txt" }`;
  const paths = [
    "res/x-b",
    "res/y-b",
    "far/data/deep/a.txt",
    "expectations.json5",
    "{{source_gen_dir}}/b",
  ];
  expect(await contentsAt(paths, { ".gn": "", "t/BUILD.gn": build })).toEqual([
    "B",
    "B",
    "A",
    "A",
    "NOT_FOUND",
  ]);
});

test.each([
  ["True", ["fuchsia.process.Launcher"]],
  ["False", []],
])("a Bazel test with death_unittest = %s gets its generated manifest", (flag, uses) => {
  const build = `fuchsia_cc_test(name = "pots", death_unittest = ${flag})\nfuchsia_unittest_package(name = "t", unit_tests = [":pots"])`;
  const cwd = folderWith({ "MODULE.bazel": "", "t/BUILD.bazel": build });
  const names = loadTopology("fuchsia-pkg://fuchsia.com/t#meta/pots.cm", { cwd })
    .routes()
    .map(({ name }) => name);
  expect(names).toContain("elf_test_runner");
  expect(names.filter((name) => name.includes("Launcher"))).toEqual(uses);
});

test("Bazel's resources are placed, alone and in groups", async () => {
  const build = `
fuchsia_package_resource(name = "one", src = "data/b.txt", dest = "one/renamed")
fuchsia_package_resource_group(name = "tree", srcs = ["data/deep/a.txt"], dest = "tree", strip_prefix = "data/", basename_only = False)
fuchsia_package_resource_group(name = "flat", srcs = ["data/deep/a.txt"], dest = "flat", basename_only = True)
fuchsia_component(name = "c", manifest = "meta/root.cml")
fuchsia_package(name = "t", components = [":c"], resources = [":one", ":tree", ":flat"])`;
  const paths = ["one/renamed", "tree/deep/a.txt", "flat/a.txt"];
  expect(await contentsAt(paths, { "MODULE.bazel": "", "t/BUILD.bazel": build })).toEqual([
    "B",
    "A",
    "A",
  ]);
});

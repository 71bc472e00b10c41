// The parts that most test realms are made of.
export const ECHO = "demo.Echo";
export const SUITE = "fuchsia.test.Suite";
export const SYSLOG = "syslog/client.shard.cml";
export const ELF_TEST = "sys/testing/elf_test_runner.shard.cml";

export const program = (name = "app", more = {}) => ({
  runner: "elf",
  binary: `bin/${name}`,
  ...more,
});
export const child = (name, more = {}) => ({ name, url: `#meta/${name}.cm`, ...more });
export const children = (...names) => names.map((name) => child(name));
export const offer = (protocol, from, to, more = {}) => ({ protocol, from, to, ...more });

export const server = (protocol = ECHO, name = "server") => ({
  program: program(name),
  capabilities: [{ protocol }],
  expose: [{ protocol, from: "self" }],
});

export const client = (protocol = ECHO, more = {}) => ({
  program: program("client"),
  use: [{ protocol, ...more }],
});

export const echoRealm = () => ({
  root: { children: children("server", "client"), offer: [offer(ECHO, "#server", "#client")] },
  server: server(),
  client: client(),
});

export const echoServer = ({ serve }) => serve(ECHO, { EchoString: (value) => value });

/** Manifests by name, as the files of a package. */
export function inMeta(manifests, folder = "") {
  return Object.fromEntries(
    Object.entries(manifests).map(([name, manifest]) => [`${folder}meta/${name}.cml`, manifest]),
  );
}

export const testComponent = (binary, more = {}) => ({
  include: [ELF_TEST],
  program: { binary: `bin/${binary}` },
  ...more,
});

/** The root of the adapter's guide. It offers no logging. */
export function adapterRoot({
  comparer = false,
  durability = "single_run",
  offers = [],
  collections = [],
} = {}) {
  const adapter = "#enumeration-test-adapter";
  return {
    include: comparer ? ["//src/lib/testing/expectation/meta/common.shard.cml"] : [],
    children: [
      { name: adapter.slice(1), url: "enumeration-test-adapter#meta/enumeration-test-adapter.cm" },
    ],
    collections: [{ name: "cases", durability }, ...collections],
    offer: [
      offer("fuchsia.component.Realm", "framework", adapter),
      { directory: "pkg", from: "framework", subdir: "config", as: "config", to: adapter },
      ...(comparer ? [offer(SUITE, adapter, "#expectation-comparer")] : []),
      ...offers,
    ],
    expose: [{ protocol: SUITE, from: comparer ? "#expectation-comparer" : adapter }],
  };
}

/** A package with a case for each program. A program that starts with "#!" is a script; any other, a module. */
export function adapterPackage(programs, options = {}) {
  const files = { "meta/root.cml": adapterRoot(options) };
  const cases = Object.entries(programs).map(([name, text]) => {
    files[`meta/${name}.cml`] = testComponent(name, options.manifest);
    files[text.startsWith("#!") ? `bin/${name}` : `bin/${name}.mjs`] = text;
    return { name, url: `#meta/${name}.cm`, args: [], collection: "cases" };
  });
  return { ...files, "config/test_config.json5": { cases: [...cases, ...(options.cases ?? [])] } };
}

export const PASS = "export default () => 0;";
export const FAIL = "export default () => 1;";

export const statusesOf = ({ cases }) =>
  Object.fromEntries(cases.map(({ name, status }) => [name, status]));

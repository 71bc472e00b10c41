import { join } from "node:path";
import { BIN, folderWith, medians, PROJECT, report, reportRatio, scriptOf } from "./harness.js";

const range = (count) => Array.from({ length: count }, (_, number) => number);
const program = { runner: "elf", binary: "bin/app" };
const child = (name) => ({ name, url: `#meta/${name}.cm` });
const parsing = (cwd) => [[scriptOf("parse")], cwd];

export function validate() {
  const manifest = (number) => ({
    include: ["syslog/client.shard.cml", "inspect/client.shard.cml"],
    program,
    children: [child("left"), child("right")],
    capabilities: [{ protocol: `demo.Own${number}` }],
    use: [{ protocol: ["demo.Clock", "demo.Radio"] }, { storage: "data", path: "/data" }],
    offer: [{ protocol: "demo.Echo", from: "#left", to: "#right" }],
    expose: [{ protocol: `demo.Own${number}`, from: "self" }],
  });
  const cwd = folderWith(
    Object.fromEntries(range(400).map((number) => [`meta/m${number}.cml`, manifest(number)])),
  );
  reportRatio(
    "Validate 400 manifests of 1 kB, against parsing them",
    ...medians(11, [[BIN, "validate", "meta"], cwd], parsing(cwd)),
    2.25,
  );

  const withOffers = (count) => [
    [BIN, "validate", "a.cml"],
    folderWith({
      "a.cml": {
        include: ["syslog/client.shard.cml"],
        children: range(count / 10).map((number) => child(`c${number}`)),
        offer: range(count).map((number) => ({
          protocol: `demo.P${number}`,
          from: "parent",
          to: `#c${number % (count / 10)}`,
        })),
      },
    }),
  ];
  reportRatio(
    "Validate 50,000 offers, against 5,000",
    ...medians(3, withOffers(50_000), withOffers(5000)),
    12,
  );
}

/** Groups of 100: one serves, and each of the others uses nine of its protocols. With the runner, that is ten routes a component. */
function wide(groups) {
  const files = { "meta/root.cml": { children: range(groups).map((group) => child(`g${group}`)) } };
  for (const group of range(groups)) {
    const protocol = range(9).map((number) => `demo.G${group}P${number}`);
    const users = range(98).map((number) => `g${group}u${number}`);
    const offer = users.map((name) => ({ protocol, from: `#g${group}s`, to: `#${name}` }));
    files[`meta/g${group}.cml`] = {
      program,
      children: [`g${group}s`, ...users].map(child),
      offer,
      use: [{ protocol, from: `#g${group}s` }],
    };
    files[`meta/g${group}s.cml`] = {
      program,
      capabilities: [{ protocol }],
      expose: [{ protocol, from: "self" }],
      use: [{ protocol, from: "self" }],
    };
    for (const name of users)
      files[`meta/${name}.cml`] = { program, use: protocol.map((each) => ({ protocol: each })) };
  }
  return folderWith(files);
}

/** Forty chains, in which every component uses nine protocols from above the root. */
function deep(depth) {
  const protocol = range(9).map((number) => `demo.P${number}`);
  const passing = (names) => ({
    program,
    use: [{ protocol }],
    children: names.map(child),
    offer: [{ protocol, from: "parent", to: "all" }],
  });
  const files = { "meta/root.cml": passing(range(40).map((chain) => `c${chain}d0`)) };
  for (const chain of range(40))
    for (const level of range(depth))
      files[`meta/c${chain}d${level}.cml`] = passing(
        level + 1 < depth ? [`c${chain}d${level + 1}`] : [],
      );
  return folderWith(files);
}

export function check() {
  const checking = (cwd) => [[BIN, "check", "meta/root.cml"], cwd];
  const large = wide(100);
  const [ours, plain, tenth] = medians(5, checking(large), parsing(large), checking(wide(10)));
  reportRatio("Check 10,000 components with 100,000 routes, against parsing them", ours, plain, 3);
  report("Peak memory of that", ours.mb, 600, " MB");
  reportRatio("Check a realm ten times as wide", ours, tenth, 12);
  reportRatio(
    "Check a realm ten times as deep (250 levels)",
    ...medians(3, checking(deep(250)), checking(deep(25))),
    12,
  );

  const [example, nothing] = medians(21, checking(join(PROJECT, "manifests/examples/comparer")), [
    ["-e", "0"],
  ]);
  report(
    "Check an example, beyond `node -e 0`",
    example.ms - nothing.ms,
    100,
    " ms",
    `${example.ms.toFixed(0)} ms in all`,
  );
}

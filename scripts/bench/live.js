import { BIN, folderWith, medians, node, PROJECT, report, scriptOf } from "./harness.js";

const measured = (name, ...args) => {
  const run = node(["--expose-gc", scriptOf(name), ...args.map(String)], PROJECT);
  return { ...run, ...JSON.parse(run.stdout) };
};

export function churn() {
  const [few, many] = [100, 10_000].map((population) => measured("churn", population, 20_000));
  const inMicroseconds = ({ ms }) => `${(ms * 1000).toFixed(0)} µs`;
  report(
    "Create, start and destroy one instance beside 10,000, against beside 100",
    many.ms / few.ms,
    2,
    "×",
    `${inMicroseconds(many)} against ${inMicroseconds(few)}`,
  );
  report(
    "Growth of the heap over 100,000 such rounds, with connections open",
    measured("churn", 100, 100_000).growth,
    5,
    " MB",
  );
}

export function logs() {
  const { growth, kept } = measured("logs");
  report(
    "Growth of the heap after a million log records",
    growth,
    32,
    " MB",
    `${kept} records kept`,
  );
}

export function tool() {
  const cwd = folderWith({});
  const env = { REALMSIM_HOME: cwd };
  node([BIN, "emu", "start"], cwd, env);
  try {
    const [call, bare] = medians(15, [[BIN, "component", "list"], cwd, env], [["-e", "0"]]);
    report(
      "A tool call, beyond `node -e 0`",
      call.ms - bare.ms,
      150,
      " ms",
      `${call.ms.toFixed(0)} ms against ${bare.ms.toFixed(0)} ms`,
    );
  } finally {
    node([BIN, "emu", "stop"], cwd, env);
  }
}

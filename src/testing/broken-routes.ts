// The routes that broke during a test run, as problems.
import { LogSink } from "../diagnostics/log.js";
import type { Events } from "../realm/events.js";
import type { Realm } from "../realm/realm.js";
import { remember } from "../source/maps.js";
import type { Problem } from "../source/problem.js";

const MOST = 100;

/**
 * Starts collecting, and gives a function that returns the problems. A test may break a route on
 * purpose, so they are errors only if the run did not pass anyway.
 */
export function collectBrokenRoutes(realm: Realm): (passed: boolean) => Problem[] {
  const problems: Problem[] = [];
  let lostLogs: Problem | undefined;
  // A thousand cases of one manifest that all lack the same thing are one problem.
  const seen = new WeakMap<object, Set<string>>();

  realm.events.on("refused", ({ instance, name, link, problem }: Events["refused"]) => {
    if (
      link?.availability === "optional" ||
      link?.availability === "transitional" ||
      problems.length >= MOST
    )
      return;
    const names = remember(seen, instance.manifest ?? instance, () => new Set<string>());
    const key = `${instance.collection} ${name}`;
    if (names.has(key)) return;
    names.add(key);
    if (name === LogSink.name) lostLogs ??= problem();
    else problems.push(problem());
  });

  return (passed) => [
    ...problems.map((problem): Problem => ({ ...problem, severity: passed ? "warning" : "error" })),
    ...(lostLogs
      ? [
          {
            ...lostLogs,
            severity: "warning",
            code: "logs-lost",
            message: `logs are lost: ${lostLogs.message}`,
          } as const,
        ]
      : []),
  ];
}

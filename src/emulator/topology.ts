// The offline half of the public API.
import {
  buildModel,
  checkModels,
  checkPaths,
  type CheckOptions,
  type CheckReport,
} from "../check/check.js";
import { validatePaths } from "../check/manifests.js";
import { exactTrail, instancesMatching, trailsMatching } from "../check/routes.js";
import { renderRoute } from "../routing/render.js";
import { routeOf, type Route } from "../routing/route.js";
import { published, type Problem } from "../source/problem.js";
import { PLAIN, renderProblem } from "../source/render.js";
import { createLoader, loadTarget, type LoadOptions, type Target } from "./load.js";

/** Whatever can say where a capability comes from: a `Topology`, or an `Emulator`. */
export interface Routable {
  /**
   * The route of an instance's use, runner or expose of that name.
   * Throws a `QueryError` if the instance or the name does not exist.
   */
  route(moniker: string, name: string): Route;
}

/** A realm as its manifests describe it, with nothing running. */
export interface Topology extends Routable {
  /** Parents come before their children. */
  readonly monikers: readonly string[];
  /** All the routes, or those that `realmsim route` would match with these queries. */
  routes(moniker?: string, capability?: string): Route[];
  /** What `realmsim check` reports. */
  check(options?: { strict?: boolean }): CheckReport;
}

/** Throws a `LoadError` if the root cannot be read. Faults in manifests are found by `check`. */
export function loadTopology(target: Target, options: LoadOptions = {}): Topology {
  const root = loadTarget(target, options);
  const model = buildModel(root, options.parent);
  const { instances, router } = model.topology;
  return {
    monikers: instances.map(({ moniker }) => moniker),
    route: (moniker, name) => routeOf(exactTrail(router, instances, moniker, name)),
    routes(query, capability) {
      const chosen = query === undefined ? instances : instancesMatching(instances, query);
      return trailsMatching(
        router,
        chosen,
        (instance) => instance === model.topology.root || capability !== undefined,
        capability,
      ).map(routeOf);
    },
    check: (asked = {}) => publishedReport(checkModels([model], asked, root.problems)),
  };
}

function publishedReport(report: CheckReport): CheckReport {
  return { ...report, problems: report.problems.map(published) };
}

/** Checks the realms at these paths, which are roots or folders. */
export function check(
  paths: readonly string[],
  options: LoadOptions & CheckOptions = {},
): CheckReport {
  return publishedReport(checkPaths(paths, createLoader(options), options));
}

/** Judges each manifest at these paths on its own, as `cmc` does. */
export function validate(paths: readonly string[], options: LoadOptions = {}): Problem[] {
  return validatePaths(paths, createLoader(options, false)).problems.map(published);
}

/** A problem as the command prints it. */
export function formatProblem(problem: Problem): string {
  return renderProblem(problem, { colours: PLAIN, cwd: process.cwd() });
}

/** A route as the command prints it. */
export function formatRoute(route: Route): string {
  return renderRoute(route, { colours: PLAIN, cwd: process.cwd() });
}

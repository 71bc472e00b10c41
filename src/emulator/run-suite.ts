// Runs one test suite in a realm of its own.
import { testFacetsOf } from "../testing/facets.js";
import { SuiteRun, type SuiteOptions } from "../testing/manager.js";
import type { Parent } from "../packages/settings.js";
import { assemble, type Assembly, type RunOptions } from "./assemble.js";
import type { Root } from "./load.js";

export interface SuiteSession extends Assembly {
  readonly run: SuiteRun;
}

/** Prepares a run, which `run.result()` starts. A stand-in never passes a test, so there are none. */
export function prepareSuite(
  root: Root,
  options: SuiteOptions & Omit<RunOptions, "standIns"> & { parent?: Parent },
): SuiteSession {
  const assembly = assemble(root, testParentOf(root, options.parent), {
    ...options,
    standIns: false,
  });
  for (const problem of root.problems) assembly.realm.report(problem);
  return { ...assembly, run: new SuiteRun(assembly.realm, options) };
}

/** A setting of "open" is for checking; a test that runs has the test manager above it. */
function testParentOf({ tree, component }: Root, asked: Parent | undefined): Parent {
  const { parent } = tree.settings;
  return asked ?? (parent === "system" ? parent : testFacetsOf(component.manifest).realm);
}

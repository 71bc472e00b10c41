import { ComponentRunner, serveExecution } from "../realm/remote-runner.js";
import type { Runner } from "../realm/runner.js";
import type { BuiltIn } from "../runners/programs.js";

/** A runner as a component, which is how a realm gets an ELF runner of its own. */
export function runnerComponent(runner: Runner): BuiltIn {
  return ({ component }) =>
    ({ serve }) => {
      const paths = [...component.manifest.decl.capabilities.values()]
        .filter(({ type }) => type === "runner")
        .map(({ path }) => path);
      for (const path of new Set(paths)) {
        serve(
          ComponentRunner,
          { Start: (start, controller) => serveExecution(runner(start.info()), controller) },
          path,
        );
      }
    };
}

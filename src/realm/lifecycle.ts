import { createActor, setup, type Actor } from "xstate";

export type State = "unresolved" | "resolved" | "started" | "shutdown" | "destroyed";
export type Transition = "resolve" | "start" | "stop" | "shutDown" | "unresolve" | "destroy";

/** "Stopped" is no state of its own: a stopped instance is resolved, and can start again. */
const machine = setup({ types: { events: {} as { type: Transition } } }).createMachine({
  id: "instance",
  initial: "unresolved",
  states: {
    unresolved: { on: { resolve: "resolved", shutDown: "shutdown" } },
    resolved: { on: { start: "started", shutDown: "shutdown" } },
    started: { on: { stop: "resolved", shutDown: "shutdown" } },
    shutdown: { on: { unresolve: "unresolved", destroy: "destroyed" } },
    destroyed: { type: "final" },
  },
});

/** The state of one instance. */
export class Lifecycle {
  /** Most instances of a large realm are never touched, and those need no actor. */
  #actor: Actor<typeof machine> | undefined;

  get state(): State {
    return this.#actor?.getSnapshot().value ?? "unresolved";
  }

  /** Makes a transition, if the state allows it, and says whether it did. */
  advance(type: Transition): boolean {
    const before = this.state;
    if (before !== "destroyed") (this.#actor ??= createActor(machine).start()).send({ type });
    return this.state !== before;
  }
}

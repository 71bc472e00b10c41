/** The time that a realm runs on. A test can hand over a virtual one. */
export interface Clock {
  /** Milliseconds since boot. */
  now(): number;
  /** Runs `task` after a delay. Returns a function that cancels it. */
  after(milliseconds: number, task: () => void): () => void;
}

/** Resolves once all that is ready to run has run. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

import type { Clock } from "../ipc/clock.js";

/** Node fires a longer timer at once. */
const LONGEST_TIMER = 2 ** 31 - 1;

/** Real time, counted from now. */
export function bootClock(): Clock {
  const boot = performance.now();
  return {
    now: () => performance.now() - boot,
    after(milliseconds, task) {
      const timer = setTimeout(task, Math.min(milliseconds, LONGEST_TIMER));
      return () => clearTimeout(timer);
    },
  };
}

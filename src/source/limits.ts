/** The bounds on input. Past one, realmsim refuses with the problem `limit-exceeded`. */
export const LIMITS = {
  fileBytes: 16 * 1024 * 1024,
  snapshotBytes: 256 * 1024 * 1024,
  nesting: 100,
  includeDepth: 100,
  realmDepth: 256,
  instances: 1_000_000,
} as const;

import { createHash } from "node:crypto";

/** One of `total` parts, counted from 1. */
export interface Shard {
  readonly index: number;
  readonly total: number;
}

/** A case's shard depends on its name alone, so adding or removing others never moves it. */
export function inShard({ index, total }: Shard): (name: string) => boolean {
  return (name) => createHash("sha256").update(name).digest().readUInt32BE(0) % total === index - 1;
}

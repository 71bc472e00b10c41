import { basename, dirname, isAbsolute, relative, sep } from "node:path";

export type FileKind = "file" | "directory";

/** Where manifests come from: the disk, or text that a test or an editor holds. Paths are absolute. */
export interface Files {
  kind(path: string): FileKind | undefined;
  /** Throws if the file cannot be read. Gives at most `most` bytes. */
  read(path: string, most: number): Uint8Array;
  /** Throws if the folder cannot be read. Leaves out links to folders, which may form a loop. */
  list(directory: string): Map<string, FileKind>;
  /** The files that are held in memory, and so cannot be found on the disk. */
  readonly held?: ReadonlyMap<string, string | Uint8Array>;
}

/** `contents`, by absolute path, laid over `below`. */
export function overlay(contents: ReadonlyMap<string, string | Uint8Array>, below: Files): Files {
  const folders = new Map<string, Map<string, FileKind>>();
  for (const file of contents.keys()) {
    for (let path = file; path !== dirname(path); path = dirname(path)) {
      const entries = folders.get(dirname(path)) ?? new Map<string, FileKind>();
      folders.set(dirname(path), entries.set(basename(path), path === file ? "file" : "directory"));
    }
  }
  return {
    held: new Map([...(below.held ?? []), ...contents]),
    kind: (path) =>
      contents.has(path) ? "file" : folders.has(path) ? "directory" : below.kind(path),
    read(path, most) {
      const content = contents.get(path);
      return content === undefined
        ? below.read(path, most)
        : Buffer.from(content).subarray(0, most);
    },
    list(directory) {
      const own = folders.get(directory);
      if (!own) return below.list(directory);
      return below.kind(directory) === "directory"
        ? new Map([...below.list(directory), ...own])
        : own;
    },
  };
}

/** Whether `path` is `directory` or lies under it, going by the text of both. */
export function isWithin(directory: string, path: string): boolean {
  const way = relative(directory, path);
  return way !== ".." && !way.startsWith(`..${sep}`) && !isAbsolute(way);
}

// Edits that are held in memory until they are saved.
import type { Change } from "../../check/fix.js";
import { decode, encode } from "../../source/encoding.js";
import type { SourceFile } from "../../source/source-file.js";

export class Drafts {
  /** By path. Each remembers the file as it was before its first edit. */
  readonly changes = new Map<string, Change>();

  /** What to lay over the disk. */
  get contents(): Record<string, Uint8Array> {
    return Object.fromEntries(Array.from(this.changes, ([path, { bytes }]) => [path, bytes]));
  }

  /** The file keeps its line ends and its encoding, unless that cannot hold the new text. */
  set(current: SourceFile, edited: string): void {
    const file = this.changes.get(current.path)?.file ?? current;
    if (forEditor(edited) === forEditor(file.text)) return void this.changes.delete(file.path);
    const text = edited.replace(/\r\n?|\n/g, file.lineEnd);
    const own = encode({ ...file.decoded, text });
    this.changes.set(file.path, {
      file,
      text,
      bytes: decode(own).text === text ? own : Buffer.from(text),
    });
  }
}

/** An editor has one kind of line end. */
export function forEditor(text: string): string {
  return text.replace(/\r\n?/g, "\n");
}

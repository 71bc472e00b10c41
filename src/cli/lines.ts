import { createInterface, type Interface } from "node:readline";

/** The lines of a stream, one at a time. Lines that come early wait, and the stream is left alone between reads. */
export class LineReader {
  readonly #lines: string[] = [];
  #hasEnded = false;
  #reading: Interface | undefined;

  constructor(private readonly input: NodeJS.ReadableStream) {}

  /** Gives nothing once the input has ended. */
  async next(): Promise<string | undefined> {
    if (this.#lines.length === 0 && !this.#hasEnded) {
      const reading = (this.#reading ??= this.#open());
      await new Promise<void>((resolve) => {
        const done = () => {
          reading.off("line", done).off("close", done);
          resolve();
        };
        reading.on("line", done).on("close", done).resume();
      });
      if (!this.#hasEnded) reading.pause();
    }
    return this.#lines.shift();
  }

  close(): void {
    this.#hasEnded = true;
    this.#reading?.close();
  }

  #open(): Interface {
    return createInterface({ input: this.input, terminal: false })
      .on("line", (line) => this.#lines.push(line))
      .on("close", () => (this.#hasEnded = true));
  }
}

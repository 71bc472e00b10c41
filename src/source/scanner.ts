import JSON5 from "json5";
import type { JsonNode, Member, StringNode } from "./json.js";
import { LIMITS } from "./limits.js";
import type { SourceFile, Span } from "./source-file.js";

const BETWEEN_TOKENS = /(?:[\s,:]+|\/\/.*|\/\*[^]*?\*\/)/y;
const BARE_TOKEN = /[^\s,:\]}/]+/y;
const INTEGER = /^([+-]?)(\d{1,40}|0x[\da-f]{1,40})$/i;

export class TooDeep extends Error {
  constructor(readonly at: Span) {
    super(`values are nested deeper than the limit of ${LIMITS.nesting} levels`);
  }
}

/**
 * Finds what the `json5` package does not tell: positions, repeated keys and exact integers.
 * It runs only over text that has been found valid, so it checks no syntax.
 */
export class Scanner {
  readonly #text: string;
  #offset: number;

  constructor(
    private readonly file: SourceFile,
    start: number,
  ) {
    this.#offset = start;
    this.#text = file.text;
  }

  value(depth = 0): JsonNode {
    const { file } = this;
    const first = this.#peek();
    const start = this.#offset;
    if (first === '"' || first === "'") return this.#string(first);
    if (first !== "{" && first !== "[") return this.#literal();
    if (depth === LIMITS.nesting) throw new TooDeep(file.span(start, start + 1));

    this.#offset++;
    if (first === "[") {
      const items: JsonNode[] = [];
      while (this.#peek() !== "]") items.push(this.value(depth + 1));
      return { kind: "array", file, start, end: ++this.#offset, items };
    }
    const members: Member[] = [];
    while (this.#peek() !== "}") members.push({ key: this.#key(), value: this.value(depth + 1) });
    return { kind: "object", file, start, end: ++this.#offset, members };
  }

  /** Moves to the next token, and gives its first character. */
  #peek(): string | undefined {
    for (;;) {
      const next = this.#text[this.#offset];
      if (next === " " || next === "\n" || next === "," || next === ":") this.#offset++;
      else if (next !== "/" && next !== undefined && next > " " && next < "\x7f") return next;
      else if (!this.#take(BETWEEN_TOKENS)) return next;
    }
  }

  #take(pattern: RegExp): boolean {
    pattern.lastIndex = this.#offset;
    const found = pattern.test(this.#text);
    if (found) this.#offset = pattern.lastIndex;
    return found;
  }

  #bare(): string {
    const start = this.#offset;
    this.#take(BARE_TOKEN);
    return this.#text.slice(start, this.#offset);
  }

  #key(): StringNode {
    const start = this.#offset;
    const first = this.#text[start];
    if (first === '"' || first === "'") return this.#string(first);
    const word = this.#bare();
    const value = word.includes("\\") ? JSON5.parse<string>(`"${word}"`) : word;
    return { kind: "string", file: this.file, start, end: this.#offset, value };
  }

  #string(mark: string): StringNode {
    const start = this.#offset;
    let last = this.#text.indexOf(mark, start + 1);
    let value = this.#text.slice(start + 1, last);
    if (value.includes("\\")) {
      for (last = start + 1; this.#text[last] !== mark; last++) {
        if (this.#text[last] === "\\") last++;
      }
      value = JSON5.parse<string>(escapeSeparators(this.#text.slice(start, last + 1)));
    }
    this.#offset = last + 1;
    return { kind: "string", file: this.file, start, end: this.#offset, value };
  }

  #literal(): JsonNode {
    const start = this.#offset;
    const word = this.#bare();
    const span = this.file.span(start, this.#offset);
    if (word === "null") return { kind: "null", ...span, value: null };
    if (word === "true" || word === "false")
      return { kind: "boolean", ...span, value: word === "true" };
    const [, sign, digits] = INTEGER.exec(word) ?? [];
    const value = digits ? BigInt(digits) * (sign === "-" ? -1n : 1n) : JSON5.parse<number>(word);
    return { kind: "number", ...span, value };
  }
}

/** `json5` writes to the console when a string holds U+2028 or U+2029, so it is never shown one. */
function escapeSeparators(literal: string): string {
  return literal.replace(/\\[^]|[\u2028\u2029]/g, (match) =>
    match.length === 1 ? `\\u${match.charCodeAt(0).toString(16)}` : match,
  );
}

/** The comments between two tokens. */
export function commentsIn(file: SourceFile, start: number, end: number): Span[] {
  return Array.from(file.text.slice(start, end).matchAll(/\/\/.*|\/\*[^]*?\*\//g), (match) =>
    file.span(start + match.index, start + match.index + match[0].length),
  );
}

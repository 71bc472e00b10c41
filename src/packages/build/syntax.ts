// What GN and Starlark have in common: enough of both to read literal values and simple variables.

/** `undefined` is a value that could not be worked out. */
export type Value = string | true | readonly Value[] | Attributes | undefined;
export type Attributes = ReadonlyMap<string, Value>;

/** A call of a template or rule. */
export interface Call {
  readonly rule: string;
  readonly name: string;
  readonly attributes: Attributes;
}

export interface Token {
  readonly kind: "word" | "string" | "symbol";
  readonly text: string;
  readonly startsLine: boolean;
}

const TOKEN =
  /#.*|("""[^]*?"""|'''[^]*?'''|"(?:[^"\\\n]|\\[^])*"|'(?:[^'\\\n]|\\[^])*')|(\w+)|([-+=!<>]=|&&|\|\||\S)/g;
const CLOSERS = new Map([
  ["(", ")"],
  ["[", "]"],
  ["{", "}"],
]);

/** Throws a `SyntaxError` when the text is not what its reader expects. */
export class Tokens {
  readonly #tokens: Token[] = [];
  position = 0;

  constructor(text: string) {
    for (const { 1: string, 2: word, 3: symbol, index } of text.matchAll(TOKEN)) {
      const startsLine = index === 0 || text[index - 1] === "\n";
      const marks = string && /^("""|''')/.test(string) ? 3 : 1;
      if (string)
        this.#tokens.push({ kind: "string", text: string.slice(marks, -marks), startsLine });
      else if (word ?? symbol)
        this.#tokens.push({ kind: word ? "word" : "symbol", text: (word ?? symbol)!, startsLine });
    }
  }

  peek(ahead = 0): Token | undefined {
    return this.#tokens[this.position + ahead];
  }

  next(): Token {
    const token = this.#tokens[this.position++];
    if (!token) throw new SyntaxError("unexpected end of file");
    return token;
  }

  is(text: string, ahead = 0): boolean {
    const token = this.peek(ahead);
    return token?.text === text && token.kind !== "string";
  }

  accept(text: string): boolean {
    const found = this.is(text);
    if (found) this.position++;
    return found;
  }

  expect(text: string): void {
    if (!this.accept(text)) throw new SyntaxError(`expected ${text}`);
  }

  /** Passes over one token, or over a whole bracketed group. */
  skip(): void {
    const open: string[] = [];
    do {
      const { kind, text } = this.next();
      if (kind !== "symbol") continue;
      if (CLOSERS.has(text)) open.push(CLOSERS.get(text)!);
      else if (/[)\]}]/.test(text) && open.pop() !== text)
        throw new SyntaxError(`unexpected ${text}`);
    } while (open.length > 0);
  }

  /** Reads items separated by commas, and the `closer` after them. */
  list<T>(closer: string, item: () => T): T[] {
    const items: T[] = [];
    while (!this.accept(closer)) {
      items.push(item());
      if (!this.is(closer)) this.expect(",");
    }
    return items;
  }
}

export function isList(value: Value): value is readonly Value[] {
  return Array.isArray(value);
}

/** A few lines that each double a value would otherwise fill the memory. */
const LONGEST = 100_000;

/** `a + b`. Of a list, the part that is known is kept. */
export function sum(a: Value, b: Value): Value {
  const joined =
    typeof a === "string" && typeof b === "string"
      ? a + b
      : isList(a) || isList(b)
        ? [...(isList(a) ? a : []), ...(isList(b) ? b : [])]
        : undefined;
  return bounded(joined);
}

export function bounded<T extends { length: number }>(value: T | undefined): T | undefined {
  return value && value.length > LONGEST ? undefined : value;
}

export function stringsOf(value: Value): string[] {
  return (isList(value) ? value : [value]).filter((item) => typeof item === "string");
}

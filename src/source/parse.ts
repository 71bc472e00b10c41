import JSON5 from "json5";
import { unlessFlooded } from "./flood.js";
import { itemsOf, type JsonNode } from "./json.js";
import { isPlainJson5 } from "./plain.js";
import { error, type Problem } from "./problem.js";
import { Scanner, TooDeep } from "./scanner.js";
import type { Shape } from "./shape.js";
import { textOf, type SourceFile, type Span } from "./source-file.js";

interface Json5Error extends SyntaxError {
  lineNumber: number;
  columnNumber: number;
}

const STRING_OR_COMMENT = /"(?:[^"\\\n]|\\[^])*"|'(?:[^'\\\n]|\\[^])*'|\/\/.*|\/\*[^]*?\*\//g;

/** The tree of a JSON5 file; or nothing, with the reason added to `problems`. */
export function parseJson(file: SourceFile, problems: Problem[]): JsonNode | undefined {
  return parsePart(file.span(0, file.text.length), problems);
}

/** What `shape` can read of a JSON5 file. */
export function parseAs<T>(shape: Shape<T>, file: SourceFile, problems: Problem[]): T | undefined {
  const root = parseJson(file, problems);
  return root && unlessFlooded(root, problems, (found) => shape.read(root, "the file", found));
}

/** Converts each item of a file that is one array, and may be so large that its tree must never be whole. Any other value is its only item. */
export function parseItems<T>(
  file: SourceFile,
  problems: Problem[],
  convert: (item: JsonNode) => T,
): T[] | undefined {
  const parts = objectsInList(file);
  if (!parts) {
    const root = parseJson(file, problems);
    return root && itemsOf(root).map(convert);
  }
  const items: T[] = [];
  for (const part of parts) {
    const node = parsePart(part, problems);
    if (!node) return undefined;
    items.push(convert(node));
  }
  return items;
}

/** Where the objects of a list lie, if nothing but commas is between them. The last may be cut off. */
function objectsInList(file: SourceFile): Span[] | undefined {
  const { text } = file;
  const parts: Span[] = [];
  let [depth, start, end] = [0, 0, 0];
  for (const { 0: token, index } of text.matchAll(/[{}]|"[^"\\\n]*(?:\\.[^"\\\n]*)*"|['/]/g)) {
    // Either may start something of JSON5's in which a brace does not count.
    if (token === "'" || token === "/") return undefined;
    if (token === "{" && depth++ === 0) {
      start = index;
      if (text.slice(end, start).trim() !== (end === 0 ? "[" : ",")) return undefined;
    } else if (token === "}" && --depth === 0) {
      parts.push(file.span(start, (end = index + 1)));
    }
  }
  if (depth > 0) return [file.span(start, text.length)];
  return end > 0 && text.slice(end).trim() === "]" ? parts : undefined;
}

function parsePart(part: Span, problems: Problem[]): JsonNode | undefined {
  try {
    const text = textOf(part);
    if (!isPlainJson5(text) && !isJson(text)) JSON5.parse(withoutSeparators(text));
    return new Scanner(part.file, part.start).value();
  } catch (thrown) {
    if (thrown instanceof TooDeep)
      problems.push(error("limit-exceeded", thrown.message, thrown.at));
    else if (thrown instanceof SyntaxError)
      problems.push(syntaxProblem(part, thrown as Json5Error));
    else throw thrown;
    return undefined;
  }
}

/** Saved data is JSON with escapes and fractions in it, and too large for `json5` to read in good time. */
function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** The same text to a parser, less the two characters that make `json5` write to the console. */
function withoutSeparators(text: string): string {
  if (!/[\u2028\u2029]/.test(text)) return text;
  return text.replace(STRING_OR_COMMENT, (token) => token.replace(/[\u2028\u2029]/g, " "));
}

function syntaxProblem(part: Span, thrown: Json5Error): Problem {
  const { file } = part;
  const { text } = file;
  const start = file.span(0);
  // eslint-disable-next-line no-control-regex -- NUL is what gives a binary file away
  if (/\x00/.test(text.slice(0, 1024))) {
    return error("not-source", "this is a binary file, not JSON5 text", start);
  }
  if (thrown.message.includes("end of input")) {
    if (text.replace(/\/\/.*|\/\*[^]*?\*\//g, "").trim() === "") {
      const what = text.trim() === "" ? "is empty" : "is empty but for comments";
      return error(
        "not-source",
        `the file ${what}; it must hold one JSON5 object, "{}" at least`,
        start,
      );
    }
    const message = "invalid JSON5: the file ends with a bracket, string or comment still open";
    return error("syntax", message, file.span(text.trimEnd().length));
  }
  const offset = part.start + offsetOf(textOf(part), thrown);
  const [, character = "character"] = /character (.*) at \d+:\d+$/s.exec(thrown.message) ?? [];
  const hint = hintFor(text, offset);
  const message = `invalid JSON5: unexpected ${character}${hint ? `; ${hint}` : ""}`;
  return error("syntax", message, file.span(offset, offset + 1));
}

/** `json5` counts only "\n" as a line end, and puts an unexpected one at column 0 of the next line. */
function offsetOf(text: string, { lineNumber, columnNumber }: Json5Error): number {
  let lineStart = 0;
  for (let line = 1; line < lineNumber; line++) lineStart = text.indexOf("\n", lineStart) + 1;
  return Math.max(0, lineStart + columnNumber - 1);
}

function hintFor(text: string, offset: number): string | undefined {
  const character = text[offset] ?? "";
  const before = text.slice(Math.max(0, offset - 2000), offset);
  const previous = before
    .replace(STRING_OR_COMMENT, (token) => (token[0] === "/" ? "" : '""'))
    .trimEnd();
  if (/[\r\n]/.test(character)) return "a string is not closed on its line";
  if (/[“”‘’„]/.test(character)) return "strings take straight quotes";
  if (/^(<{7}|={7}|>{7})/.test(text.slice(offset, offset + 7)))
    return "a merge conflict is unresolved";
  if (character === "#")
    return 'a reference such as "#child" needs quotes, and a comment starts with //';
  if (character === "=") return 'a key is followed by ":"';
  if (/[\]}]/.test(character) && !previous.endsWith(":"))
    return "it does not match the bracket that is open";
  const followsValue = /["\]}]$/.test(previous) || (/\w$/.test(previous) && /\s$/.test(before));
  if (followsValue) return /[\w"'{[]/.test(character) ? "is a comma missing before it?" : undefined;
  return /[a-z]/i.test(character) ? "text needs quotes" : undefined;
}

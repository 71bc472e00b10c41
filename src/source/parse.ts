import JSON5 from "json5";
import type { JsonNode } from "./json.js";
import { error, type Problem } from "./problem.js";
import { Scanner, TooDeep } from "./scanner.js";
import type { SourceFile } from "./source-file.js";

interface Json5Error extends SyntaxError {
  lineNumber: number;
  columnNumber: number;
}

const STRING_OR_COMMENT = /"(?:[^"\\\n]|\\[^])*"|'(?:[^'\\\n]|\\[^])*'|\/\/.*|\/\*[^]*?\*\//g;

/** The tree of a JSON5 file; or nothing, with the reason added to `problems`. */
export function parseJson(file: SourceFile, problems: Problem[]): JsonNode | undefined {
  return reporting(file, problems, () => {
    JSON5.parse(withoutSeparators(file.text));
    return new Scanner(file).value();
  });
}

/** Converts each item of a file that is one array, and may be very large. */
export function parseItems<T>(
  file: SourceFile,
  problems: Problem[],
  convert: (item: JsonNode) => T,
): T[] | undefined {
  return reporting(file, problems, () => {
    try {
      // Plain JSON is read many times faster this way, but only `json5` says where a fault is.
      JSON.parse(file.text);
    } catch {
      JSON5.parse(withoutSeparators(file.text));
    }
    return Array.from(new Scanner(file).items(), convert);
  });
}

function reporting<T>(file: SourceFile, problems: Problem[], read: () => T): T | undefined {
  try {
    return read();
  } catch (thrown) {
    if (thrown instanceof TooDeep)
      problems.push(error("limit-exceeded", thrown.message, thrown.at));
    else if (thrown instanceof SyntaxError)
      problems.push(syntaxProblem(file, thrown as Json5Error));
    else throw thrown;
    return undefined;
  }
}

/** The same text to a parser, less the two characters that make `json5` write to the console. */
function withoutSeparators(text: string): string {
  if (!/[\u2028\u2029]/.test(text)) return text;
  return text.replace(STRING_OR_COMMENT, (token) => token.replace(/[\u2028\u2029]/g, " "));
}

function syntaxProblem(file: SourceFile, thrown: Json5Error): Problem {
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
  const offset = offsetOf(text, thrown);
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

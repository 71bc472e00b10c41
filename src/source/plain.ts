import { LIMITS } from "./limits.js";

const KEY = /[A-Za-z_]\w*|"[^"\\\r\n]*"/y;
const SCALAR = /"[^"\\\r\n]*"|true|false|null|-?(?:0|[1-9]\d*)/y;
const LINE_COMMENT = /\/\/.*/y;

/**
 * Whether text is valid in the part of JSON5 that nearly all manifests keep to. That is several
 * times quicker to tell than `json5` is, which judges whatever this does not vouch for.
 */
export function isPlainJson5(text: string): boolean {
  let offset = 0;

  function take(pattern: RegExp): boolean {
    pattern.lastIndex = offset;
    if (!pattern.test(text)) return false;
    offset = pattern.lastIndex;
    return true;
  }

  function peek(): string | undefined {
    for (;;) {
      const next = text[offset];
      if (next === " " || next === "\n" || next === "\t" || next === "\r") offset++;
      else if (next !== "/" || !take(LINE_COMMENT)) return next;
    }
  }

  function accept(character: string): boolean {
    return peek() === character && ++offset > 0;
  }

  function value(depth: number): boolean {
    const close = accept("{") ? "}" : accept("[") ? "]" : undefined;
    if (!close) return take(SCALAR);
    while (!accept(close)) {
      const hasKey = close === "]" || (take(KEY) && accept(":"));
      if (!hasKey || depth === LIMITS.nesting || !value(depth + 1)) return false;
      if (!accept(",")) return accept(close);
    }
    return true;
  }

  return value(0) && peek() === undefined;
}

import { stringsOf, sum, Tokens, bounded, type Call, type Value } from "./syntax.js";

/** The targets of a `BUILD.bazel`. Macros, comprehensions and `select` are not evaluated. */
export function readBazel(text: string): Call[] {
  const tokens = new Tokens(text);
  const variables = new Map<string, Value>([["True", true]]);
  const calls: Call[] = [];

  const atStatementEnd = () => {
    const next = tokens.peek();
    return !next || (next.startsLine && next.kind === "word");
  };
  const atValueEnd = () => [",", ")", "]"].some((symbol) => tokens.is(symbol));

  function expression(nested = true): Value {
    let value = operand();
    for (;;) {
      if (tokens.accept("+")) value = sum(value, operand());
      else if (tokens.accept("%")) value = substitute(value, operand());
      else break;
    }
    while (nested ? !atValueEnd() : !atStatementEnd()) {
      tokens.skip();
      value = undefined;
    }
    return value;
  }

  function operand(): Value {
    if (tokens.is("{")) return void tokens.skip();
    const { kind, text } = tokens.next();
    if (kind === "string")
      return text.replace(/\\(["'\\n])/g, (_, escaped: string) =>
        escaped === "n" ? "\n" : escaped,
      );
    if (text === "[") return tokens.list("]", expression);
    if (text === "(") {
      const items = tokens.list(")", expression);
      return items.length === 1 ? items[0] : items;
    }
    if (!tokens.accept("(")) return variables.get(text);
    const attributes = new Map(tokens.list(")", argument));
    const name = attributes.get("name");
    if (typeof name === "string") calls.push({ rule: text, name, attributes });
    return undefined;
  }

  function argument(): [string, Value] {
    const key = tokens.is("=", 1) ? tokens.next().text : "";
    if (key) tokens.next();
    return [key, expression()];
  }

  while (tokens.peek()) {
    const [key, assigns] = [tokens.peek()!.text, tokens.is("=", 1)];
    if (assigns) tokens.position += 2;
    const value = expression(false);
    if (assigns) variables.set(key, value);
  }
  return calls;
}

/** Starlark's `"%s" % value`. */
function substitute(template: Value, values: Value): Value {
  const parts = stringsOf(values);
  if (typeof template !== "string" || template.split("%s").length !== parts.length + 1)
    return undefined;
  return bounded(template.replaceAll("%s", () => parts.shift()!));
}

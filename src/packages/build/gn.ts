import { bounded, isList, sum, Tokens, type Call, type Value } from "./syntax.js";

/** Variables, and those of the enclosing block. */
class Block {
  readonly own = new Map<string, Value>();

  constructor(private readonly outer?: Block) {}

  get(name: string): Value {
    return this.own.has(name) ? this.own.get(name) : this.outer?.get(name);
  }
}

const OPERATOR = /^([-+<>]|[=!<>]=|&&|\|\|)$/;
const MOST_STATEMENTS = 200_000;

/** The targets of a `BUILD.gn`. Conditions are not evaluated: every branch counts. */
export function readGn(text: string): Call[] {
  const tokens = new Tokens(text);
  const calls: Call[] = [];
  let statements = 0;

  function statement(block: Block): void {
    if (++statements > MOST_STATEMENTS) throw new SyntaxError("too many statements");
    const { text: word } = tokens.next();
    if (word === "if") {
      tokens.skip();
      body(block);
      if (!tokens.accept("else")) return;
      return tokens.is("if") ? statement(block) : body(block);
    }
    if (word === "foreach") return loop(block);
    if (tokens.accept("(")) return call(word, block);

    const isPart = tokens.is(".") || tokens.is("[");
    while (!/^[-+]?=$/.test(tokens.peek()?.text ?? "=")) tokens.skip();
    const operator = tokens.next().text;
    const value = expression(block);
    if (isPart || operator === "-=") return;
    block.own.set(word, operator === "=" ? value : sum(block.get(word), value));
  }

  function body(block: Block): void {
    tokens.expect("{");
    while (!tokens.accept("}")) statement(block);
  }

  function loop(block: Block): void {
    tokens.expect("(");
    const variable = tokens.next().text;
    tokens.expect(",");
    const [items] = tokens.list(")", () => expression(block));
    const start = tokens.position;
    for (const item of isList(items) ? items : []) {
      block.own.set(variable, item);
      body(block);
      tokens.position = start;
    }
    tokens.skip();
  }

  function call(rule: string, block: Block): void {
    const [name] = tokens.list(")", () => expression(block));
    if (!tokens.is("{")) return;
    if (rule === "declare_args") return body(block);
    if (rule === "template" || typeof name !== "string") return tokens.skip();
    const inner = new Block(block);
    inner.own.set("target_name", name);
    body(inner);
    calls.push({ rule, name, attributes: inner.own });
  }

  function expression(block: Block): Value {
    let value = operand(block);
    while (tokens.peek()?.kind === "symbol" && OPERATOR.test(tokens.peek()!.text)) {
      const operator = tokens.next().text;
      const right = operand(block);
      value = operator === "+" ? sum(value, right) : operator === "-" ? value : undefined;
    }
    return value;
  }

  function operand(block: Block): Value {
    if (tokens.is("{")) {
      const inner = new Block(block);
      body(inner);
      return inner.own;
    }
    const { kind, text } = tokens.next();
    if (kind === "string") return interpolate(text, block);
    if (text === "[") return tokens.list("]", () => expression(block));
    if (text === "(") return tokens.list(")", () => expression(block))[0];
    if (text === "!" || text === "-") return void operand(block);
    if (kind !== "word") throw new SyntaxError(`unexpected ${text}`);
    if (tokens.is("(") || tokens.is("[")) return void tokens.skip();
    if (!tokens.accept(".")) return block.get(text);
    const [scope, member] = [block.get(text), tokens.next().text];
    return scope instanceof Map ? (scope.get(member) as Value) : undefined;
  }

  const top = new Block();
  top.own.set("true", true);
  while (tokens.peek()) statement(top);
  return calls;
}

function interpolate(text: string, block: Block): Value {
  let known = true;
  const result = text.replace(
    /\\(["$\\])|\$\{([^}]*)\}|\$(\w+)/g,
    (_, escaped?: string, braced?: string, bare?: string) => {
      const value = escaped ?? block.get(braced ?? bare ?? "");
      if (typeof value === "string") return value;
      known = false;
      return "";
    },
  );
  // In a label, what follows "(" is only the toolchain.
  return known || /^[^$]*\(\$/.test(text) ? bounded(result) : undefined;
}

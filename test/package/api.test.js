import { join } from "node:path";
import { format } from "prettier";
import ts from "typescript";
import { expect, test } from "vitest";
import { PROJECT, read } from "../support/index.js";

const TYPES = join(PROJECT, "dist/types").replaceAll("\\", "/");

/** The built declarations: what each entry point exports, and every type of ours that those lead to. */
function surface() {
  const { exports } = JSON.parse(read(PROJECT, "package.json"));
  const entries = Object.entries(exports).flatMap(([path, { types }]) =>
    types ? [[join("realmsim", path), join(PROJECT, types)]] : [],
  );
  const program = ts.createProgram(
    entries.map(([, file]) => file),
    { module: ts.ModuleKind.NodeNext, types: [] },
  );
  const checker = program.getTypeChecker();
  const reached = new Set();

  function reach(symbol) {
    const own = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
    for (const declaration of own.declarations ?? []) {
      const statement = ts.isVariableDeclaration(declaration)
        ? declaration.parent.parent
        : declaration;
      if (
        statement.parent &&
        ts.isSourceFile(statement.parent) &&
        statement.parent.fileName.startsWith(TYPES)
      )
        reached.add(statement);
    }
  }
  function visit(node) {
    const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    if (symbol) reach(symbol);
    ts.forEachChild(node, visit);
  }

  const exported = entries.map(([name, file]) => {
    const symbols = checker.getExportsOfModule(
      checker.getSymbolAtLocation(program.getSourceFile(file)),
    );
    symbols.forEach(reach);
    return { name, names: symbols.map((symbol) => symbol.name).sort() };
  });
  reached.forEach(visit);
  const printer = ts.createPrinter({ removeComments: true });
  const printed = Array.from(reached, (node) =>
    printer
      .printNode(ts.EmitHint.Unspecified, node, node.parent)
      .replace(
        /^(export )?(declare )?|import\("[^"]*"\)\.|^ *(#private|private readonly .*);\n/gm,
        "",
      ),
  );
  const nameIn = (text) => /^(?:abstract )?\w+ (\w+)/.exec(text)[1] + text;
  return { exported, declarations: printed.sort((a, b) => (nameIn(a) < nameIn(b) ? -1 : 1)) };
}

test("the public API is the one in its report", async () => {
  const { exported, declarations } = surface();
  const page = [
    "# API report",
    "All that [the library](library.md) promises. `npm test -- -u` generates this page from the built types, and a test fails if they differ.",
    ...exported.map(
      ({ name, names }) => `## ${name}\n\n${names.map((each) => `\`${each}\``).join(", ")}`,
    ),
    "## Declarations\n\nThese include the types that the exports lead to, whose names cannot be imported.",
    `\`\`\`ts\n${declarations.map((text) => text.replace(/^(?!interface|type)/, "declare ")).join("\n\n")}\n\`\`\``,
  ];
  await expect(
    await format(page.join("\n\n"), { parser: "markdown", printWidth: 100 }),
  ).toMatchFileSnapshot(join(PROJECT, "docs/api-report.md"));
});

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';

/** Where the report is committed, from the root. */
export const API_REPORT = 'docs/api.md';

const INTRODUCTION = `# API report

Every export of the package, and every type that one of them refers to. \`npx -y pnpm@12 api\` writes this page from
the build's declarations, and a test fails when the two differ. The other pages say what each name is for.`;

const byName = (one, other) => (one.name < other.name ? -1 : Number(one.name > other.name));

/** Describes the entry points of a built package. Only a change that a user could notice changes the text. */
export function apiReport(directory) {
  const manifest = JSON.parse(readFileSync(join(directory, 'package.json'), 'utf8'));
  const entries = Object.entries(manifest.exports)
    .filter(([, target]) => target.default)
    .map(([path, target]) => ({
      name: manifest.name + path.slice(1),
      file: join(directory, target.default.types),
    }));
  const program = ts.createProgram(
    entries.map(({ file }) => file),
    { module: ts.ModuleKind.NodeNext, types: [] },
  );
  const checker = program.getTypeChecker();
  const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });
  const resolve = (symbol) =>
    symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;

  /** The top-level statements of the build that declare a symbol. */
  const statementsOf = (symbol) =>
    (symbol.declarations ?? [])
      .map((node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node))
      .filter(
        ({ parent }) => parent && ts.isSourceFile(parent) && !program.isSourceFileDefaultLibrary(parent),
      )
      .filter(({ parent }) => join(parent.fileName).startsWith(join(directory, 'types')));

  const reachable = new Set();
  function reach(symbol) {
    if (reachable.has(symbol) || statementsOf(symbol).length === 0) return;
    reachable.add(symbol);
    for (const statement of statementsOf(symbol)) visit(statement);
  }
  function visit(node) {
    const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    if (symbol) reach(resolve(symbol));
    ts.forEachChild(node, visit);
  }

  const shown = new Set();
  function declarations(symbols) {
    const fresh = symbols.filter((symbol) => !shown.has(symbol)).sort(byName);
    for (const symbol of fresh) shown.add(symbol);
    const texts = fresh.flatMap(statementsOf).map((node) =>
      printer
        .printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())
        .replace(/^(export )?(declare )?/, '')
        // The bundler numbers names that clash, in an order that means nothing.
        .replace(/(?<=\w)\$\d+\b/g, '')
        // The printer gives each member of a tuple a line.
        .replace(/(?<=\[)\n *|\n *(?=\])|(?<=,)\n *(?= )/g, '')
        .replace(/^ +/gm, (indent) => indent.slice(indent.length / 2)),
    );
    return texts.length === 0 ? [] : [`\`\`\`ts fragment\n${texts.join('\n\n')}\n\`\`\``];
  }

  const sections = entries.flatMap(({ name, file }) => {
    const source = program.getSourceFile(file);
    if (!source) throw new Error(`${file} is missing: build the package first`);
    const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(source)).sort(byName);
    for (const symbol of exported) reach(resolve(symbol));
    const isValue = (symbol) => resolve(symbol).flags & ts.SymbolFlags.Value;
    const lists = Object.entries({
      Values: exported.filter(isValue),
      Types: exported.filter((symbol) => !isValue(symbol)),
    })
      .filter(([, symbols]) => symbols.length > 0)
      .map(([label, symbols]) => `${label}: ${symbols.map((symbol) => `\`${symbol.name}\``).join(', ')}`);
    return [`## \`${name}\``, ...lists, ...declarations(exported.map(resolve))];
  });
  const unexported = ['## Referred to, but not exported', ...declarations([...reachable])];
  return `${[INTRODUCTION, ...sections, ...unexported].join('\n\n')}\n`;
}

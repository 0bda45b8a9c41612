// Every public method, with the shapes of its parameters, from the declarations of each subpath in
// package.json. As a program it prints them as JSON.
const path = require('node:path');
const ts = require('typescript');
const manifest = require('../../package.json');

const root = path.join(__dirname, '../..');
const subpaths = Object.entries(manifest.exports).filter(([, target]) => target.types);
const files = subpaths.map(([, { types }]) => path.join(root, types));
const program = ts.createProgram(files, {
  module: ts.ModuleKind.Node16,
  lib: ['lib.es2023.d.ts', 'lib.esnext.disposable.d.ts'],
  types: ['node'],
  typeRoots: [path.join(root, 'node_modules/@types')],
  strict: true,
});
const checker = program.getTypeChecker();

const DEEPEST = 5;
const PRIMITIVES = { String: 'string', Number: 'number', BigInt: 'bigint' };

/** From a class's symbol to where it is exported: the module's name, then the keys; or null. */
const classes = new Map();
const others = [];

const target = (symbol) =>
  symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
const isOurs = (symbol) =>
  symbol?.declarations?.[0]?.getSourceFile().fileName.startsWith(`${root}/dist/`) ?? false;

function findValues(module, place) {
  for (const exported of checker.getExportsOfModule(module)) {
    const symbol = target(exported);
    const at = [...place, exported.name];
    const isValue = !exported.declarations.some(ts.isTypeOnlyImportOrExportDeclaration);
    if (symbol.flags & ts.SymbolFlags.Class)
      classes.set(symbol, classes.get(symbol) ?? (isValue ? at : null));
    else if (symbol.flags & ts.SymbolFlags.ValueModule) findValues(symbol, at);
    else if (symbol.flags & ts.SymbolFlags.Value) others.push([symbol, at]);
  }
}

/** A parameter or a field. Its label has the name of the type, which says more than `string`. */
function slotOf(symbol, depth) {
  const node = symbol.valueDeclaration ?? symbol.declarations?.[0];
  return {
    name: symbol.name,
    label: `${symbol.name} ${node?.type?.getText().replace(/\{.*/s, '') ?? ''}`,
    isOptional: Boolean(symbol.flags & ts.SymbolFlags.Optional || node?.questionToken),
    isRest: Boolean(node?.dotDotDotToken),
    shape: shapeOf(checker.getTypeOfSymbol(symbol), depth + 1),
  };
}

function shapeOf(type, depth) {
  const inner = (other) => shapeOf(other, depth + 1);
  if (type.isTypeParameter() || type.flags & ts.TypeFlags.IndexedAccess) {
    const bound = checker.getBaseConstraintOfType(type);
    return bound ? shapeOf(bound, depth) : { kind: 'any' };
  }
  if (type.isUnion()) {
    const defined = type.types.filter((each) => !(each.flags & ts.TypeFlags.Undefined));
    return { kind: 'union', of: defined.map((each) => shapeOf(each, depth)) };
  }
  // As in `string & {}`, which keeps a union open.
  const isString = (part) => part.flags & ts.TypeFlags.String;
  if (type.isIntersection() && type.types.some(isString)) return { kind: 'string' };
  if (type.isLiteral()) return { kind: 'literal', value: type.value };
  if (type.flags & (ts.TypeFlags.BooleanLiteral | ts.TypeFlags.Null)) {
    return { kind: 'literal', value: JSON.parse(checker.typeToString(type)) };
  }
  for (const [flag, kind] of Object.entries(PRIMITIVES)) {
    if (type.flags & ts.TypeFlags[flag]) return { kind };
  }
  if (depth > DEEPEST || !(type.flags & ts.TypeFlags.StructuredType)) return { kind: 'any' };
  if (classes.has(type.symbol)) return { kind: 'instance', class: type.symbol.name };
  const [first] = type.flags & ts.TypeFlags.Object ? checker.getTypeArguments(type) : [];
  if (checker.isArrayLikeType(type)) return { kind: 'array', of: inner(first) };
  const [call] = type.getCallSignatures();
  if (call) return { kind: 'function', of: inner(checker.getAwaitedType(call.getReturnType())) };
  const values = type.getStringIndexType();
  if (values) return { kind: 'record', of: inner(values) };
  const isMapped = type.objectFlags & ts.ObjectFlags.Mapped;
  if (type.isIntersection() || isMapped || isOurs(type.symbol)) {
    return { kind: 'object', fields: type.getProperties().map((field) => slotOf(field, depth)) };
  }
  return { kind: 'builtin', name: type.symbol?.name, of: first && inner(first) };
}

function signaturesOf(signatures) {
  return signatures.map((signature) => ({
    parameters: signature.parameters.map((parameter) => slotOf(parameter, 0)),
    gives: checker.typeToString(signature.getReturnType()).match(/\w+/g) ?? [],
  }));
}

/** The methods and getters of a type, but for those that another exported class declares. */
function membersOf(type, owner, place, on) {
  return type.getProperties().flatMap((member) => {
    if (!isOurs(member)) return [];
    const [node] = member.declarations;
    if (classes.has(node.parent.symbol) && node.parent.symbol !== owner) return [];
    if (ts.getCombinedModifierFlags(node) & ts.ModifierFlags.NonPublicAccessibilityModifier)
      return [];
    const signatures = signaturesOf(checker.getTypeOfSymbol(member).getCallSignatures());
    const isGetter = member.flags & ts.SymbolFlags.GetAccessor || !classes.has(owner);
    if (signatures.length === 0 && !isGetter) return [];
    const key = member.name.replace(/^__(@\w+).*/, '$1');
    return { owner: owner.name, place, on, key, signatures };
  });
}

subpaths.forEach(([subpath], index) => {
  const module = checker.getSymbolAtLocation(program.getSourceFile(files[index]));
  findValues(module, [subpath.replace('.', manifest.name)]);
});

// A class may be a value only as another's member, as Tree.Builder is.
for (const [symbol, place] of classes) {
  for (const member of place ? checker.getTypeOfSymbol(symbol).getProperties() : []) {
    const inner = checker.getTypeOfSymbol(member).symbol;
    if (classes.get(inner) === null) classes.set(inner, [...place, member.name]);
  }
}

const methods = [
  ...Array.from(classes).flatMap(([symbol, place]) => {
    const statics = checker.getTypeOfSymbol(symbol);
    const members = membersOf(checker.getDeclaredTypeOfSymbol(symbol), symbol, place, 'instance');
    if (!place) return members;
    const signatures = signaturesOf(statics.getConstructSignatures());
    const construct = { owner: symbol.name, place, on: 'new', key: 'new', signatures };
    return [construct, ...membersOf(statics, symbol, place, 'value'), ...members];
  }),
  ...others.flatMap(([symbol, place]) => {
    const type = checker.getTypeOfSymbol(symbol);
    const signatures = signaturesOf(type.getCallSignatures());
    if (type.isLiteral()) return [];
    if (signatures.length === 0) return membersOf(type, symbol, place, 'value');
    return {
      owner: place.at(-2),
      place: place.slice(0, -1),
      on: 'value',
      key: place.at(-1),
      signatures,
    };
  }),
];

const exported = [...classes.values(), ...others.map(([, place]) => place)].filter(Boolean);
process.stdout.write(JSON.stringify({ exported, methods }));

// Reads a package's exports from its .d.ts files, by structure: no alias, file or parameter is named.
//
// A type is a list of alternatives. An alternative has a `name`, such as bigint, object or Promise, and `parts`.
// A part is a field, an item, a parameter or a result, under the step that leads to it: ".field", "[]", "(0)" or "()".
// It has a `type`, and may be `isOptional`, or `isInput` if it flows the other way, as a parameter does.
import { readFileSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { ModifierFlags } from "typescript/ast";
import { API, ElementFlags, SymbolFlags } from "typescript/sync";

const alternative = (name, parts = []) => ({ name, parts: Object.fromEntries(parts) });
const isNominal = (symbol) => Boolean(symbol?.flags & (SymbolFlags.Class | SymbolFlags.Interface));
const isForeign = (symbol) => symbol.declarations.some(({ path }) => path.includes("/node_modules/"));

function isPublic({ name, declarations }) {
  const isPrivate = (handle) => handle.resolve().modifierFlags & ModifierFlags.Private;
  return !name.includes("#") && !declarations.some(isPrivate);
}

class Reader {
  #within = [];

  /** `classNames` has the name that each exported class goes by, under its symbol. */
  constructor(checker, classNames) {
    this.checker = checker;
    this.classNames = classNames;
  }

  export(symbol) {
    if (symbol.flags & SymbolFlags.Class) return { isValue: true, type: [this.#class(symbol)] };
    const isValue = Boolean(symbol.flags & SymbolFlags.Value);
    const type = isValue
      ? this.checker.getTypeOfSymbol(symbol)
      : this.checker.getDeclaredTypeOfSymbol(symbol);
    return { isValue, type: this.#type(type) };
  }

  #type(type) {
    if (type.isErrorType())
      throw new Error("A declaration uses a type that is missing. Is it marked @internal?");
    if (!type.isUnionType()) return this.#single(type);
    const all = type.getTypes().flatMap((each) => this.#single(each));
    const others = all.filter(({ name }) => name !== "true" && name !== "false");
    return others.length === all.length - 2 ? [...others, alternative("boolean")] : all;
  }

  #single(type) {
    if (type.isTypeParameter()) return this.#type(type.getConstraint() ?? this.checker.getUnknownType());
    if (!type.isObjectType() && !type.isIntersectionType())
      return [alternative(this.checker.typeToString(type))];
    if (this.#within.includes(type)) return [alternative("recursive")];
    this.#within.push(type);
    const alternatives = this.#structure(type);
    this.#within.pop();
    return alternatives;
  }

  #structure(type) {
    if (this.checker.isArrayType(type) || type.isTupleType()) return [this.#list(type)];
    const known = this.#knownByName(type);
    if (known) return [known];
    const signatures = type.getCallSignatures();
    if (signatures.length > 0) return this.#functions(signatures);
    const indexes = type
      .getIndexInfos()
      .map(({ keyType, valueType }) => [
        `[${this.checker.typeToString(keyType)}]`,
        { type: this.#type(valueType) },
      ]);
    return [alternative("object", [...this.#fields(type.getProperties(), "."), ...indexes])];
  }

  #list(type) {
    const items = this.checker.getTypeArguments(type).map((item) => this.#type(item));
    const name = type.getProperty("push") ? "array" : "readonly array";
    if (!type.isTupleType()) return alternative(name, [["[]", { type: items[0] }]]);
    const isOptional = (i) => !(type.getTarget().elementFlags[i] & ElementFlags.Required);
    return alternative(
      name,
      items.map((item, i) => [`[${i}]`, { type: item, isOptional: isOptional(i) }]),
    );
  }

  /** Exported classes are read on their own, contracts have their ABI, and other packages answer for their types. */
  #knownByName(type) {
    if (type.isIntersectionType()) {
      const foreign = type
        .getTypes()
        .find((each) => isNominal(each.getSymbol()) && isForeign(each.getSymbol()));
      return foreign && alternative((type.getAliasSymbol() ?? foreign.getSymbol()).name);
    }
    const symbol = type.getSymbol();
    if (!isNominal(symbol)) return undefined;
    if (this.classNames.has(symbol)) return alternative(this.classNames.get(symbol));
    if (type.getBaseTypes()?.some((base) => base.getSymbol()?.name === "BaseContract"))
      return alternative(symbol.name);
    if (!isForeign(symbol)) return undefined;
    const count = type.isTypeReference() ? type.getTarget().getTypeParameters().length : 0;
    const held = count ? this.checker.getTypeArguments(type).slice(0, count) : [];
    const step = (i) => `<${symbol.name.replace(/^Readonly/, "")}${count > 1 ? ` ${i}` : ""}>`;
    return alternative(
      symbol.name,
      held.map((each, i) => [step(i), { type: this.#type(each) }]),
    );
  }

  #fields(symbols, prefix) {
    return symbols.filter(isPublic).map((symbol) => {
      const type = this.#type(this.checker.getTypeOfSymbol(symbol));
      return [`${prefix}${symbol.name}`, { type, isOptional: Boolean(symbol.flags & SymbolFlags.Optional) }];
    });
  }

  #functions(signatures) {
    return signatures.map((signature) => {
      const parameters = signature.getParameters().map((symbol, i) => {
        const { questionToken, dotDotDotToken } = symbol.valueDeclaration.resolve();
        const type = this.#type(this.checker.getTypeOfSymbol(symbol));
        const isOptional = Boolean(questionToken ?? dotDotDotToken);
        return [`(${dotDotDotToken ? "..." : ""}${i})`, { type, isOptional, isInput: true }];
      });
      const result = ["()", { type: this.#type(signature.getReturnType()) }];
      return { ...alternative("function", [...parameters, result]), isOverload: signatures.length > 1 };
    });
  }

  #class(symbol) {
    const [statics, instance] = [
      this.checker.getTypeOfSymbol(symbol),
      this.checker.getDeclaredTypeOfSymbol(symbol),
    ];
    const own = (type) =>
      type.getProperties().filter((each) => each.name !== "prototype" && !isForeign(each));
    const constructors = statics
      .getConstructSignatures()
      .filter(({ declaration }) => !(declaration?.resolve().modifierFlags & ModifierFlags.Private));
    return alternative("class", [
      ...(constructors.length > 0 ? [[".new", { type: this.#functions(constructors) }]] : []),
      ...this.#fields(own(statics), "."),
      ...this.#fields(own(instance), "#"),
      ...this.#inherited(instance),
    ]);
  }

  /** The base class from another package, and each event as the listener that a program gives. */
  #inherited(instance) {
    const [base] = instance.getBaseTypes() ?? [];
    if (!base) return [];
    const symbol = base.getSymbol();
    if (!isForeign(symbol)) return this.#inherited(base);
    const events =
      symbol.name === "EventEmitter" ? this.checker.getTypeArguments(base)[0].getProperties() : [];
    const listeners = events.map((event) => {
      const payload = Object.values(this.#list(this.checker.getTypeOfSymbol(event)).parts);
      const parameters = payload.map((part, i) => [`(${i})`, { ...part, isInput: true }]);
      return [
        `#on(${event.name})`,
        { type: [alternative("function", parameters)], isInput: true, isOptional: true },
      ];
    });
    return [[" extends", { type: [alternative(symbol.name)] }], ...listeners];
  }
}

/** Each export of a built package, as `{ entry, name, isValue, type }`. */
export function readDeclarations(packageRoot) {
  const root = realpathSync(packageRoot);
  const entries = Object.entries(JSON.parse(readFileSync(join(root, "package.json"), "utf8")).exports)
    .filter(([, file]) => file.endsWith(".js"))
    .map(([entry, file]) => ({ entry, path: join(root, file.replace(/\.js$/, ".d.ts")) }));
  const api = new API({ cwd: root });
  try {
    const { options } = api.parseCommandLine(["--strict", "--module", "nodenext", "--types", "node"]);
    const paths = entries.map(({ path }) => path);
    const { checker } = api.createProgram(paths, options).getProject();
    const exports = entries.flatMap(({ entry, path }) =>
      checker.getExportsOfModule(checker.getSymbolOfSourceFile(path)).map((each) => {
        const symbol = each.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(each) : each;
        return { entry, name: each.name, symbol };
      }),
    );
    const classes = exports.filter(({ symbol }) => symbol.flags & SymbolFlags.Class);
    const reader = new Reader(checker, new Map(classes.map(({ symbol, name }) => [symbol, name])));
    return exports.map(({ entry, name, symbol }) => ({ entry, name, ...reader.export(symbol) }));
  } finally {
    api.close();
  }
}

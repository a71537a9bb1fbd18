// Just enough of WebAssembly's binary format to rewrite the code of functions.
import { at, times } from "../common/arrays.js";

const [CUSTOM, IMPORTS, CODE] = [0, 2, 10];

export class Reader {
  constructor(
    readonly bytes: Buffer,
    public offset = 0,
  ) {}

  get isDone(): boolean {
    return this.offset >= this.bytes.length;
  }

  /** In LEB128. */
  number(): number {
    const byte = at(this.bytes, this.offset++);
    return byte < 128 ? byte : byte - 128 + 128 * this.number();
  }

  /** What follows its own length. */
  sized(): Buffer {
    const length = this.number();
    this.offset += length;
    return this.bytes.subarray(this.offset - length, this.offset);
  }
}

/** In LEB128, as either a signed or an unsigned number. */
export const encoded = (value: number): number[] =>
  value < 64 ? [value] : [128 + (value % 128), ...encoded(Math.floor(value / 128))];
const sized = (parts: readonly Uint8Array[]): Uint8Array[] => [
  Uint8Array.from(encoded(parts.reduce((total, { length }) => total + length, 0))),
  ...parts,
];

function sectionsIn(bytes: Buffer): { id: number; content: Buffer }[] {
  const sections = [];
  for (const reader = new Reader(bytes); !reader.isDone; )
    sections.push({ id: reader.number(), content: reader.sized() });
  return sections;
}

/** By index, from the custom section "name". */
function functionNames(custom: Buffer): [number, string][] {
  const section = new Reader(custom);
  if (String(section.sized()) !== "name") return [];
  const list = sectionsIn(custom.subarray(section.offset)).find(({ id }) => id === 1);
  const reader = list && new Reader(list.content);
  return reader
    ? Array.from({ length: reader.number() }, () => [reader.number(), String(reader.sized())])
    : [];
}

/** Gives the parts of a function's new code. `indexOf` finds any function by its name. */
export type Rewrite = (
  name: string,
  code: Buffer,
  indexOf: (name: string) => number | undefined,
) => Uint8Array[];

/** For a module that imports only functions. */
export function rewriteFunctions(wasm: Buffer, rewrite: Rewrite): Buffer {
  const sections = sectionsIn(wasm.subarray(8));
  const names = new Map(sections.flatMap(({ id, content }) => (id === CUSTOM ? functionNames(content) : [])));
  const indices = new Map([...names].map(([index, name]) => [name, index]));
  const imported = new Reader(sections.find(({ id }) => id === IMPORTS)?.content ?? Buffer.of(0)).number();

  const rewritten = (content: Buffer): Uint8Array[] => {
    const reader = new Reader(content);
    const bodies = times(reader.number(), (index) => {
      const body = new Reader(reader.sized());
      for (let locals = 2 * body.number(); locals > 0; locals--) body.number();
      const code = rewrite(names.get(imported + index) ?? "", body.bytes.subarray(body.offset), (name) =>
        indices.get(name),
      );
      return sized([body.bytes.subarray(0, body.offset), ...code]);
    });
    return [Uint8Array.from(encoded(bodies.length)), ...bodies.flat()];
  };
  return Buffer.concat([
    wasm.subarray(0, 8),
    ...sections.flatMap(({ id, content }) => [
      Uint8Array.of(id),
      ...sized(id === CODE ? rewritten(content) : [content]),
    ]),
  ]);
}

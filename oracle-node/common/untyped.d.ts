// The parts that we use of libraries that ship no types.

declare module "ffjavascript" {
  interface Group {
    readonly g: Uint8Array;
  }
  export interface Curve {
    readonly q: bigint;
    readonly G1: Group;
    readonly G2: Group;
    readonly Fr: { readonly w: Uint8Array[]; toObject(element: Uint8Array): bigint };
    /** Only with a single thread. */
    readonly tm: { readonly code: Uint8Array<ArrayBuffer> };
    terminate(): Promise<void>;
  }
  export function buildBn128(singleThread: boolean): Promise<Curve>;
}

declare module "@iden3/binfileutils" {
  export interface BinFile {
    write(bytes: Uint8Array): Promise<void>;
    close(): Promise<void>;
  }
  export type Sections = { p: number; size: number }[][];
  export function readBinFile(
    path: string,
    type: string,
    maxVersion: number,
  ): Promise<{ fd: BinFile; sections: Sections }>;
  export function readSection(fd: BinFile, sections: Sections, id: number): Promise<Uint8Array>;
  export function createBinFile(
    path: string,
    type: string,
    version: number,
    sections: number,
  ): Promise<BinFile>;
  export function startWriteSection(fd: BinFile, id: number): Promise<void>;
  export function endWriteSection(fd: BinFile): Promise<void>;
}

declare module "circom_runtime" {
  export interface WitnessCalculator {
    instance: { readonly exports: object };
    calculateWTNSBin(input: object): Promise<Uint8Array>;
  }
  export function WitnessCalculatorBuilder(
    code: Uint8Array,
    options: { memorySize: number },
  ): Promise<WitnessCalculator>;
}

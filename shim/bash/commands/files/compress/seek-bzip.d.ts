declare module "seek-bzip" {
  interface Source {
    readByte(): number;
    read(buffer: Uint8Array, offset: number, length: number): number;
    eof(): boolean;
  }
  const Bunzip: { decode(input: Source, output: { writeByte(byte: number): void }, multistream: boolean): void };
  export default Bunzip;
}

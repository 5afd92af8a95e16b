/** The block decoder inside unbzip2-stream. The stream around it cannot wait for a slow consumer. */
declare module 'unbzip2-stream/lib/bzip2.js' {
  type ReadBits = (count: number) => number;

  const bzip2: {
    /** Reads a stream's header, and allocates the tables that `decompress` needs. */
    header(bits: ReadBits): number;
    /** Decodes one block and checks its CRC. Returns the stream's CRC with this block's folded in. */
    decompress(
      bits: ReadBits,
      put: (byte: number) => void,
      workspace: Int32Array,
      workspaceSize: number,
      streamCrc: number,
    ): number;
  };
  export default bzip2;
}

import type { CID } from 'multiformats/cid'

/** A block whose bytes are known to match its CID. */
export interface Block {
  readonly cid: CID
  readonly bytes: Uint8Array
  /** The same bytes as one zstd frame, when one is at hand, so that nobody compresses them again. */
  readonly zstdFrame?: Uint8Array
}

/** The same memory as a Buffer. */
export function bufferOf(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength)
}

export function totalBytes(blocks: readonly Block[]): number {
  return blocks.reduce((sum, { bytes }) => sum + bytes.length, 0)
}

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

/** Bytes as a string that a Map can key on: one character a byte. */
export function bytesKey(bytes: Uint8Array): string {
  return bufferOf(bytes).toString('latin1')
}

/** What names a block's content: CIDv0 and v1 of one hash share it. */
export function hashKey(cid: CID): string {
  return bytesKey(cid.multihash.bytes)
}

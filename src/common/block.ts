import type { CID } from 'multiformats/cid'

/** A block whose bytes are known to match its CID. */
export interface Block {
  readonly cid: CID
  readonly bytes: Uint8Array
  /** The same bytes as one zstd frame, when one is at hand, so that nobody compresses them again. */
  readonly zstdFrame?: Uint8Array
}

/** Bytes as a string that a Map can key on: one character a byte. */
export function bytesKey(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength).toString('latin1')
}

/** What names a block's content: CIDv0 and v1 of one hash share it. */
export function hashKey(cid: CID): string {
  return bytesKey(cid.multihash.bytes)
}

import * as dagCbor from '@ipld/dag-cbor'
import { varint } from 'multiformats'
import type { CID } from 'multiformats/cid'
import type { Block } from '../../common/content/block.ts'

/** A CAR of version 1. Blocks pass through uncopied. */
export async function* writeCar(roots: CID[], blocks: AsyncIterable<Block>): AsyncGenerator<Uint8Array> {
  yield sectionStart(dagCbor.encode({ roots, version: 1 }), 0)
  for await (const { cid, bytes } of blocks) {
    yield sectionStart(cid.bytes, bytes.length)
    if (bytes.length > 0) yield bytes
  }
}

function sectionStart(head: Uint8Array, restBytes: number): Uint8Array {
  const length = head.length + restBytes
  const start = Buffer.allocUnsafe(varint.encodingLength(length) + head.length)
  varint.encodeTo(length, start)
  start.set(head, start.length - head.length)
  return start
}

import type { Blockstore, InputPair, Pair } from 'interface-blockstore'
import { NotFoundError } from 'interface-store'
import type { CID } from 'multiformats/cid'
import type { Block } from '../common/content/block.ts'
import { matchesHash } from '../common/content/hashing.ts'
import { BarterError } from '../common/errors.ts'
import { type CompressionMode, MAX_STORED_BLOCK_BYTES } from '../defaults/store.ts'
import { openBlockStore } from './block-store.ts'
import type { BlockStore } from './types.ts'

export interface FlatfsBlockstoreOptions {
  /** `fast` unless given. */
  compression?: CompressionMode
  /** A flatfs sharding function. Without it, an existing folder keeps its own and a new one gets Kubo's default. */
  sharding?: string
}

/** Blocks staged in a temp folder, which the blockstore does not show until they are committed. */
export interface FlatfsBatch {
  put(cid: CID, bytes: InputPair['bytes']): Promise<void>
  /** Reads the batch first, then the blockstore. */
  get(cid: CID): AsyncGenerator<Uint8Array>
  /** Moves the blocks into the blockstore, and resolves when they would outlast a power cut. */
  commit(): Promise<void>
  discard(): Promise<void>
}

/** barter's block folder as an `interface-blockstore`, for Helia or any other program. */
export interface FlatfsBlockstore extends Blockstore {
  batch(): FlatfsBatch
  /** Finishes the writes under way. */
  close(): Promise<void>
}

async function verifiedBlock(cid: CID, content: InputPair['bytes']): Promise<Block> {
  const parts: Uint8Array[] = []
  let size = 0
  for await (const part of content instanceof Uint8Array ? [content] : content) {
    size += part.length
    if (size > MAX_STORED_BLOCK_BYTES) {
      throw new BarterError('limit', `block ${cid} is over the limit of ${MAX_STORED_BLOCK_BYTES} bytes`)
    }
    parts.push(part)
  }
  // Always a copy, as the caller may use its buffer again while the write waits.
  const bytes = Buffer.concat(parts)
  if (!matchesHash(cid.multihash, bytes)) throw new BarterError('bad-input', `the bytes given do not match ${cid}`)
  return { cid, bytes }
}

async function* contentOf(source: Pick<BlockStore, 'get'>, cid: CID, signal?: AbortSignal): AsyncGenerator<Uint8Array> {
  signal?.throwIfAborted()
  const block = await source.get(cid)
  if (!block) throw new NotFoundError(`block ${cid} is not in the blockstore`)
  yield new Uint8Array(block.bytes.buffer, block.bytes.byteOffset, block.bytes.length)
}

function batchOf(store: BlockStore): FlatfsBatch {
  const batch = store.batch()
  return {
    put: async (cid, content) => batch.put(await verifiedBlock(cid, content)),
    get: (cid) => contentOf(batch, cid),
    commit: batch.commit,
    discard: batch.discard,
  }
}

/** Opens a block folder, making it if there is none. Only one program may have it open at a time. */
export async function openFlatfsBlockstore(
  path: string,
  options: FlatfsBlockstoreOptions = {},
): Promise<FlatfsBlockstore> {
  const store = await openBlockStore(path, { compression: options.compression, sharding: options.sharding })
  const blockstore: FlatfsBlockstore = {
    async has(cid, { signal } = {}) {
      signal?.throwIfAborted()
      // Callers such as Helia fetch only what `has` denies, so a damaged file must not count.
      return (await store.get(cid)) !== undefined
    },
    async put(cid, content, { signal } = {}) {
      signal?.throwIfAborted()
      await store.put(await verifiedBlock(cid, content))
      return cid
    },
    get: (cid, { signal } = {}) => contentOf(store, cid, signal),
    async delete(cid, { signal } = {}) {
      signal?.throwIfAborted()
      await store.remove(cid)
    },
    async *putMany(pairs, abort) {
      for await (const { cid, bytes } of pairs) yield blockstore.put(cid, bytes, abort)
    },
    async *getMany(cids, { signal } = {}): AsyncGenerator<Pair> {
      for await (const cid of cids) yield { cid, bytes: contentOf(store, cid, signal) }
    },
    async *deleteMany(cids, abort) {
      for await (const cid of cids) {
        await blockstore.delete(cid, abort)
        yield cid
      }
    },
    async *getAll({ signal } = {}): AsyncGenerator<Pair> {
      for await (const cid of store.cids(signal)) yield { cid, bytes: contentOf(store, cid, signal) }
    },
    batch: () => batchOf(store),
    close: () => store.close(),
  }
  return blockstore
}

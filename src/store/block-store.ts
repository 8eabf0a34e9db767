import { resolve } from 'node:path'
import type { CID } from 'multiformats/cid'
import type { Block } from '../common/content/block.ts'
import { assertUsableHash, hashProblem, IDENTITY_CODE, impliedBytes } from '../common/content/hashing.ts'
import { BarterError, codeOf, messageOf } from '../common/errors.ts'
import { PassingMap } from '../common/flow/passing-map.ts'
import { type Logger, silentLogger } from '../common/logger.ts'
import {
  type CompressionMode,
  DEFAULT_COMPRESSION,
  JOBS_PER_MESSAGE,
  MAX_STORED_BLOCK_BYTES,
} from '../defaults/store.ts'
import type { Written } from './block-changes.ts'
import { savesPage } from './compression.ts'
import { Disk, diskError } from './disk.ts'
import { prepareFolder } from './folder.ts'
import { type Backing, createBatch, createSyncGroup } from './groups.ts'
import type { JobValue } from './jobs.ts'
import {
  DAMAGED_FOLDER,
  FORMS,
  type Form,
  isShard,
  keyOf,
  type Place,
  pathOf,
  rawCid,
  type ShardFunction,
} from './layout.ts'
import { rewrite } from './rewrite.ts'
import type { Batch, BlockState, BlockStore, BlockStoreOptions, StoredBlock, SyncGroup, Trial, Usage } from './types.ts'
import { onDiskBytes } from './usage.ts'
import { UsageBook } from './usage-book.ts'

/** Opens a block folder, making it if there is none. The caller sees to it that nobody else has it open. */
export async function openBlockStore(path: string, options: BlockStoreOptions = {}): Promise<BlockStore> {
  const { compression = DEFAULT_COMPRESSION, log = silentLogger } = options
  const disk = new Disk(resolve(path), options.files)
  try {
    const shardOf = await prepareFolder(disk, options.sharding)
    const book = new UsageBook(disk, log)
    const store = new FlatStore({ disk, book, shardOf, log }, compression)
    await book.open()
    return store
  } catch (error) {
    throw error instanceof BarterError
      ? error
      : diskError(disk.root, { code: codeOf(error), message: messageOf(error) })
  }
}

interface Parts {
  disk: Disk
  book: UsageBook
  shardOf: ShardFunction
  log: Logger
}

type Lookup = 'get' | 'size' | 'verify'

function isStorable({ multihash }: CID): boolean {
  return multihash.code !== IDENTITY_CODE && !hashProblem(multihash.code, multihash.size)
}

class FlatStore implements BlockStore, Backing {
  compression: CompressionMode
  readonly disk: Disk
  readonly #book: UsageBook
  readonly #shardOf: ShardFunction
  /** Blocks whose write is under way, by key. Their callers bound them, by waiting. */
  readonly #pending = new PassingMap<{ block: Block; written: Promise<Written> }>()
  #pendingDiskBytes = 0
  readonly #rewrites = { running: new Map<string, Promise<unknown>>(), ended: 0 }
  #closed: Promise<void> | undefined

  constructor({ disk, book, shardOf, log }: Parts, compression: CompressionMode) {
    this.compression = compression
    this.disk = disk
    this.#book = book
    this.#shardOf = shardOf
    disk.onEffect = (shard, { change, damaged }) => {
      if (isShard(shard)) book.record(shard, change)
      for (const file of damaged) log.warn({ file }, 'a block file was damaged or unreadable, and was set aside')
      // The file may have changed size since it was counted.
      if (damaged.length > 0) book.recount()
    }
  }

  placeOf(key: string): Place {
    return { root: this.disk.root, shard: this.#shardOf(key), key }
  }

  locate(cid: CID): Place {
    return this.placeOf(keyOf(cid.multihash))
  }

  async get(cid: CID): Promise<Block | undefined> {
    const bytes = impliedBytes(cid)
    if (bytes || !isStorable(cid)) return bytes && { cid, bytes }
    const place = this.locate(cid)
    const content = this.#pending.get(place.key)?.block ?? (await this.#lookUp('get', place))
    return content && { ...content, cid }
  }

  async size(cid: CID): Promise<number | undefined> {
    const bytes = impliedBytes(cid)
    if (bytes || !isStorable(cid)) return bytes?.length
    const place = this.locate(cid)
    return this.#pending.get(place.key)?.block.bytes.length ?? this.#lookUp('size', place)
  }

  async soundForm(cid: CID): Promise<Form | undefined> {
    if (!isStorable(cid)) return undefined
    const place = this.locate(cid)
    const pending = this.#pending.get(place.key)
    return pending ? (await pending.written).form : this.#lookUp('verify', place)
  }

  /** Asks a read thread. Where its answer is in doubt, the block's own thread repairs and answers instead. */
  async #lookUp<Name extends Lookup>(
    name: Name,
    place: Place,
  ): Promise<Exclude<JobValue<Name>, 'suspect'> | undefined> {
    const endedBefore = this.#rewrites.ended
    let found: unknown = await (name === 'get' ? this.disk.get(place) : this.disk.read<Lookup>(name, place))
    // A rewrite can slip between the looks for the two forms.
    const metRewrite = this.#rewrites.running.size > 0 || this.#rewrites.ended !== endedBefore
    if (found === 'suspect' || (found === undefined && metRewrite)) {
      const form = await this.disk.inOrder(place.shard, 'repair', place)
      found = form && (await this.disk.inOrder<Lookup>(place.shard, name, place))
    }
    return found === 'suspect' ? undefined : (found as Exclude<JobValue<Name>, 'suspect'>)
  }

  async put(block: Block): Promise<boolean> {
    return block.cid.multihash.code !== IDENTITY_CODE && (await this.write(block)).isNew
  }

  async write(block: Block): Promise<Written> {
    const place = this.locate(block.cid)
    const earlier = this.#pending.get(place.key)
    if (earlier) return { ...(await earlier.written), isNew: false }
    const pending = { block, written: this.#send(block, place, place.shard) }
    const diskBytes = onDiskBytes(block.bytes.length)
    this.#pending.set(place.key, pending)
    this.#pendingDiskBytes += diskBytes
    try {
      return await pending.written
    } finally {
      this.#pendingDiskBytes -= diskBytes
      if (this.#pending.get(place.key) === pending) this.#pending.delete(place.key)
    }
  }

  async stage(block: Block, folder: string): Promise<Written> {
    const place = this.locate(block.cid)
    // The suffix picks the thread of the block's own shard, as two threads must not write one temp file.
    return this.#send(block, { ...place, shard: folder }, `${folder}/${place.shard}`)
  }

  #send({ cid, bytes, zstdFrame }: Block, place: Place, orderedWith: string): Promise<Written> {
    assertUsableHash(cid.multihash.code, cid.multihash.size)
    if (bytes.length > MAX_STORED_BLOCK_BYTES) {
      throw new BarterError('limit', `a block of ${bytes.length} bytes is over the limit of ${MAX_STORED_BLOCK_BYTES}`)
    }
    const mode = this.compression
    const asItCame = zstdFrame && mode !== 'off' && savesPage(zstdFrame.length, bytes.length)
    const content = asItCame ? { payload: zstdFrame, frameOf: bytes.length } : { payload: bytes }
    return this.disk.inOrder(orderedWith, 'put', { ...place, ...content, mode })
  }

  remove(cid: CID): Promise<number | undefined> {
    const place = this.locate(cid)
    this.#pending.delete(place.key)
    return this.disk.inOrder(place.shard, 'remove', place)
  }

  touch(cid: CID, timeMs: number): Promise<void> {
    const place = this.locate(cid)
    return this.disk.inOrder(place.shard, 'touch', { ...place, timeMs })
  }

  async check(cid: CID): Promise<BlockState> {
    const place = this.locate(cid)
    let found = await this.disk.read('verify', place)
    if (found === 'suspect') found = await this.disk.inOrder(place.shard, 'verify', place)
    if (found === undefined) return 'missing'
    return found === 'suspect' ? 'damaged' : 'ok'
  }

  async setAside(): Promise<CID[]> {
    return (await this.disk.read('keys', { root: this.disk.root, shard: DAMAGED_FOLDER })).map(rawCid)
  }

  async dropSetAside(cid: CID): Promise<void> {
    const place = { ...this.locate(cid), shard: DAMAGED_FOLDER }
    await Promise.all(FORMS.map((form) => this.disk.inOrder(place.shard, 'clear', { path: pathOf(place, form) })))
  }

  async recompress(cid: CID, mode: CompressionMode): Promise<{ before: number; after: number } | undefined> {
    const place = this.locate(cid)
    const { running } = this.#rewrites
    // Two rewrites of one block could each remove the file that the other relies on.
    while (running.has(place.key)) await running.get(place.key)?.catch(() => {})
    const rewritten = rewrite(this.disk, place, mode)
    running.set(place.key, rewritten)
    try {
      return await rewritten
    } finally {
      running.delete(place.key)
      this.#rewrites.ended++
    }
  }

  trial(cid: CID, mode: CompressionMode): Promise<Trial | undefined> {
    const place = this.locate(cid)
    return this.disk.inOrder(place.shard, 'trial', { ...place, mode })
  }

  *#shards(signal: AbortSignal | undefined): Generator<Omit<Place, 'key'>> {
    const { root, files } = this.disk
    for (const shard of files.list(root).filter(isShard)) {
      signal?.throwIfAborted()
      yield { root, shard }
    }
  }

  async *cids(signal?: AbortSignal): AsyncGenerator<CID> {
    const shards = this.#shards(signal)
    // Small shards are listed several at once, or a small store's time would go to waking the thread.
    for (let count = 1; ; ) {
      const listings = await Promise.all(
        Array.from({ length: count }, () => shards.next().value).flatMap((shard) =>
          shard ? this.disk.read('keys', shard) : [],
        ),
      )
      if (listings.length === 0) return
      const keys = listings.flat()
      for (const key of keys) yield rawCid(key)
      count = keys.length < JOBS_PER_MESSAGE * count ? Math.min(2 * count, JOBS_PER_MESSAGE) : 1
    }
  }

  async *entries(signal?: AbortSignal): AsyncGenerator<StoredBlock> {
    for (const shard of this.#shards(signal)) {
      for (const { key, ...found } of await this.disk.read('entries', shard)) yield { cid: rawCid(key), ...found }
    }
  }

  syncGroup(onNew?: (block: Block) => void): SyncGroup {
    return createSyncGroup(this, onNew)
  }

  batch(): Batch {
    return createBatch(this)
  }

  usage(): Usage {
    return this.#book.usage
  }

  exactUsage({ recount = false } = {}): Promise<Usage> {
    if (recount) this.#book.recount()
    return this.#book.exactUsage()
  }

  pendingDiskBytes(): number {
    return this.#pendingDiskBytes
  }

  close(): Promise<void> {
    this.#closed ??= this.#book.close()
    return this.#closed
  }
}

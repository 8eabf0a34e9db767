import * as dagCbor from '@ipld/dag-cbor'
import type { CID } from 'multiformats/cid'
import { type Block, bufferOf } from '../common/content/block.ts'
import { matchesHash } from '../common/content/hashing.ts'
import { cidKey } from '../common/content/keys.ts'
import { readableLinks } from '../dag/links.ts'
import type { BlockStore } from '../store/types.ts'
import type { Change, Database } from './database.ts'
import { type PinWriter, treeRecord } from './integrity/pin-writer.ts'

/** Among the pins, so that the seal shows a record to be missing. */
const PREFIX = '/pins/journal/'
const COMPARED_AT_ONCE = 1024

/** A block, as the bytes that it does not share with the start and the end of an earlier one in the journal. */
interface Difference {
  cid: CID
  base: CID | null
  start: number
  end: number
  middle: Uint8Array
}

interface JournalRecord {
  /** The saved root that the journal continues. */
  after: CID | null
  root: CID
  blocks: Difference[]
}

/** Versions of one folder block have the same `lineage`, and mostly the same bytes. */
export interface FolderVersion extends Block {
  lineage: object
}

/** How many bytes are the same from one end, given a way to compare a stretch. */
function sharedLength(most: number, isSame: (from: number, to: number) => boolean): number {
  let shared = 0
  for (let step = COMPARED_AT_ONCE; step >= 1; step /= 4) {
    while (shared + step <= most && isSame(shared, shared + step)) shared += step
  }
  return shared
}

function differenceOf({ cid, bytes }: Block, base: Block | undefined): Difference {
  if (!base) return { cid, base: null, start: 0, end: 0, middle: bytes }
  const [old, now] = [bufferOf(base.bytes), bytes]
  const most = Math.min(old.length, now.length)
  const start = sharedLength(most, (from, to) => old.compare(now, from, to, from, to) === 0)
  const end = sharedLength(
    most - start,
    (from, to) => old.compare(now, now.length - to, now.length - from, old.length - to, old.length - from) === 0,
  )
  return { cid, base: base.cid, start, end, middle: bytes.subarray(start, bytes.length - end) }
}

/**
 * Makes a version of the file tree durable with one small write, where storing its folders would take several syncs and
 * leave a block of garbage for each. It needs nothing outside itself, and ends when the folders are stored.
 */
export class TreeJournal {
  readonly #keys = new Set<string>()
  readonly #latest = new Map<object, Block>()

  /** If the write fails, the next record takes this one's place. */
  async append(writer: PinWriter, after: CID | undefined, root: CID, folders: readonly FolderVersion[]): Promise<void> {
    const blocks = folders.map((block) => differenceOf(block, this.#latest.get(block.lineage)))
    const key = this.#nextKey
    const record: JournalRecord = { after: after ?? null, root, blocks }
    await writer.write([{ type: 'put', key, value: dagCbor.encode(record) }])
    this.#keys.add(key)
    for (const block of folders) this.#latest.set(block.lineage, block)
  }

  get isEmpty(): boolean {
    return this.#keys.size === 0
  }

  /** Ends the journal with a root whose folders are stored. */
  async end(writer: PinWriter, root: CID): Promise<void> {
    // A write that was reported as failed may have reached the disk.
    await writer.write(ending([...this.#keys, this.#nextKey], root))
    this.#keys.clear()
    this.#latest.clear()
  }

  get #nextKey(): string {
    return PREFIX + String(this.#keys.size).padStart(6, '0')
  }
}

function ending(keys: string[], root: CID | undefined): Change[] {
  return [...keys.map((key): Change => ({ type: 'del', key })), ...(root ? [treeRecord(root)] : [])]
}

/** Adds a record's blocks, and gives its root. Undefined if it does not follow from the records before it. */
function replay(value: Uint8Array, saved: CID | undefined, blocks: Map<string, Block>): CID | undefined {
  try {
    const { after, root, blocks: differences } = dagCbor.decode<JournalRecord>(value)
    if (String(after) !== String(saved ?? null)) return undefined
    for (const { cid, base, start, end, middle } of differences) {
      const old = base ? (blocks.get(cidKey(base)) as Block).bytes : middle
      const bytes = Buffer.concat([old.subarray(0, start), middle, old.subarray(old.length - end)])
      if (!matchesHash(cid.multihash, bytes)) return undefined
      blocks.set(cidKey(cid), { cid, bytes })
    }
    return root
  } catch {
    return undefined
  }
}

/**
 * Stores what a crash has left in the journal, and gives the tree's root. It runs before anything can remove a block.
 * Only a damaged or older datastore has a record that does not fit, and for those a doubt has been raised.
 */
export async function recoverTree(
  { database, pinWriter, store }: { database: Database; pinWriter: PinWriter; store: BlockStore },
  saved: CID | undefined,
): Promise<CID | undefined> {
  const records = await Array.fromAsync(database.entries(PREFIX))
  if (records.length === 0) return saved
  const blocks = new Map<string, Block>()
  let root = saved
  for (const [index, [key, value]] of records.entries()) {
    const next = Number(key.slice(PREFIX.length)) === index ? replay(value, saved, blocks) : undefined
    if (!next) break
    root = next
  }
  const group = store.syncGroup()
  try {
    const reached = new Set(root ? [cidKey(root)] : [])
    for (const key of reached) {
      const block = blocks.get(key)
      if (!block) continue
      await group.put(block)
      for (const link of readableLinks(block)) reached.add(link.key)
    }
    await group.commit()
  } finally {
    await group.settle()
  }
  await pinWriter.write(
    ending(
      records.map(([key]) => key),
      root,
    ),
  )
  return root
}

import { randomUUID } from 'node:crypto'
import type { CID } from 'multiformats/cid'
import type { Block } from '../common/content/block.ts'
import { IDENTITY_CODE, impliedBytes } from '../common/content/hashing.ts'
import { BarterError } from '../common/errors.ts'
import { DISK_PAGE_BYTES, JOBS_PER_MESSAGE, WRITE_AHEAD_BYTES } from '../defaults/store.ts'
import type { Written } from './block-changes.ts'
import type { Disk } from './disk.ts'
import { type Form, type Place, TEMP_FOLDER } from './layout.ts'
import { SyncSet } from './sync-set.ts'
import { Tasks } from './tasks.ts'
import type { Batch, SyncGroup } from './types.ts'
import { onDiskBytes } from './usage.ts'

/** What groups and batches need of their store. */
export interface Backing {
  readonly disk: Disk
  placeOf(key: string): Place
  locate(cid: CID): Place
  get(cid: CID): Promise<Block | undefined>
  write(block: Block): Promise<Written>
  /** Writes into another folder than the block's shard, unseen by readers and totals. */
  stage(block: Block, folder: string): Promise<unknown>
  /** The form of the block's verified file. */
  soundForm(cid: CID): Promise<Form | undefined>
}

function weightOf(block: Block): number {
  return Math.max(onDiskBytes(block.bytes.length), DISK_PAGE_BYTES)
}

export function createSyncGroup(store: Backing, onNew?: (block: Block) => void): SyncGroup {
  const writes = new Tasks(WRITE_AHEAD_BYTES)
  const syncs = new SyncSet(store.disk)
  return {
    async put(block) {
      if (block.cid.multihash.code === IDENTITY_CODE) return
      const written = store.write(block)
      // It is awaited below, but only once there is room.
      written.catch(() => {})
      await writes.start(weightOf(block), async () => {
        const { form, isNew } = await written
        if (isNew) onNew?.(block)
        await syncs.add(store.locate(block.cid), form)
      })
    },
    async include(cid) {
      if (impliedBytes(cid)) return true
      const form = await store.soundForm(cid)
      if (form) await syncs.add(store.locate(cid), form)
      return form !== undefined
    },
    async commit() {
      await writes.finish()
      await syncs.flush()
    },
    async settle() {
      await syncs.abandon()
      await writes.settle()
    },
  }
}

export function createBatch(store: Backing): Batch {
  const { disk } = store
  const folder = `${TEMP_FOLDER}/batch-${randomUUID()}`
  const writes = new Tasks(WRITE_AHEAD_BYTES)
  let isOver = false

  const assertOpen = (): void => {
    if (isOver) throw new BarterError('failed', 'the batch is already committed or discarded')
  }

  const discard = async (): Promise<void> => {
    isOver = true
    await writes.settle()
    await disk.inOrder(folder, 'clear', { path: `${disk.root}/${folder}` })
  }

  const adoptAll = async (moves: Tasks): Promise<void> => {
    const syncs = new SyncSet(disk)
    for (const key of await disk.read('keys', { root: disk.root, shard: folder })) {
      const place = store.placeOf(key)
      await moves.start(1, async () =>
        syncs.add(place, await disk.inOrder(place.shard, 'adopt', { ...place, from: folder })),
      )
    }
    await moves.finish()
    await syncs.flush()
  }

  return {
    async put(block) {
      assertOpen()
      if (block.cid.multihash.code !== IDENTITY_CODE)
        await writes.start(weightOf(block), () => store.stage(block, folder))
    },
    async get(cid) {
      await writes.finish()
      const staged = await disk.read('get', { ...store.locate(cid), shard: folder })
      return typeof staged === 'object' ? { cid, ...staged } : store.get(cid)
    },
    async commit() {
      assertOpen()
      isOver = true
      const moves = new Tasks(4 * JOBS_PER_MESSAGE)
      try {
        await writes.finish()
        await adoptAll(moves)
      } finally {
        await moves.settle()
        await discard()
      }
    },
    discard,
  }
}

import { randomUUID } from 'node:crypto'
import type { CompressionMode } from '../defaults/store.ts'
import type { Disk } from './disk.ts'
import { type Place, pathOf, TEMP_FOLDER } from './layout.ts'

/** Stores a block as `mode` would. The old file goes only when the new one is durable, so a cut anywhere loses nothing. */
export async function rewrite(
  disk: Disk,
  place: Place,
  mode: CompressionMode,
): Promise<{ before: number; after: number } | undefined> {
  const { root, shard } = place
  const temp = `${root}/${TEMP_FOLDER}/rewrite-${randomUUID()}`
  const staged = await disk.inOrder(shard, 'restage', { ...place, mode, temp })
  if (!staged) return undefined
  const { form, before, after } = staged
  if (staged.isStaged) {
    try {
      await disk.sync(temp)
      await disk.inOrder(shard, 'install', { ...place, form, temp })
    } catch (error) {
      await disk.inOrder(shard, 'clear', { path: temp })
      throw error
    }
  }
  if (staged.hasOtherForm) {
    if (!staged.isStaged) await disk.sync(pathOf(place, form))
    await disk.sync(`${root}/${shard}`)
    await disk.inOrder(shard, 'keepOnly', { ...place, form })
  }
  return { before, after }
}

import { opendir, readdir, readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { codeOf } from '../../common/errors.ts'
import { decodeText } from '../../common/text/text-file.ts'
import { DEFAULT_SHARDING } from '../../defaults/store.ts'
import { isShard, keyOfFile, parseSharding, SHARDING_FILE } from '../../store/layout.ts'

export interface BlockFolder {
  shards: string[]
  hasBlocks: boolean
  /** `wrong` if SHARDING would hide the blocks; `absent` if the folder was never made, or is not mounted. */
  state: 'sound' | 'wrong' | 'absent'
  /** The line that fits the blocks. */
  sharding: string | undefined
}

const SAMPLED_SHARDS = 4

function unlessAbsent(error: unknown): undefined {
  if (codeOf(error) !== 'ENOENT') throw error
}

/** A key from each of a few shards. */
async function sample(folder: string, shards: string[]): Promise<{ shard: string; key: string }[]> {
  const found: { shard: string; key: string }[] = []
  for (const shard of shards) {
    for await (const { name } of await opendir(join(folder, shard)).catch(() => [])) {
      const key = keyOfFile(name)
      if (key && found.push({ shard, key })) break
    }
    if (found.length === SAMPLED_SHARDS) break
  }
  return found
}

/** Compares SHARDING with where some blocks lie. */
export async function lookAtBlocks(folder: string): Promise<BlockFolder> {
  const shards = ((await readdir(folder).catch(unlessAbsent)) ?? []).filter(isShard)
  const placed = await sample(folder, shards)
  const fits = (line: string): boolean => {
    try {
      const shardOf = parseSharding(line)
      // A file or two may have been put back by hand, in the wrong place.
      return 2 * placed.filter(({ shard, key }) => shardOf(key) === shard).length >= placed.length
    } catch {
      return false
    }
  }
  const file = await readFile(join(folder, SHARDING_FILE)).catch(unlessAbsent)
  const stated = file ? [decodeText(file).trim()] : []
  const guesses = ['next-to-last', 'prefix', 'suffix'].map(
    (kind) => `/repo/flatfs/shard/v1/${kind}/${shards[0]?.length}`,
  )
  const sharding = [...stated, DEFAULT_SHARDING, ...guesses].find(fits)
  const state = !file && shards.length === 0 ? 'absent' : file && stated[0] === sharding ? 'sound' : 'wrong'
  return { shards, hasBlocks: placed.length > 0, state, sharding }
}

import { base32upper } from 'multiformats/bases/base32'
import type { CID } from 'multiformats/cid'
import { code as RAW } from 'multiformats/codecs/raw'
import { decode as decodeDigest } from 'multiformats/hashes/digest'
import type { MultihashDigest } from 'multiformats/hashes/interface'
import { bytesKey, cidOfKey } from '../common/content/keys.ts'
import { BarterError } from '../common/errors.ts'

export const TEMP_FOLDER = '.temp'
export const DAMAGED_FOLDER = '.damaged'
export const SHARDING_FILE = 'SHARDING'
export const USAGE_FILE = 'diskUsage.cache'
export const README_FILE = '_README'

/** How a block lies on disk, which is also its file's suffix: plain, or as one zstd frame. */
export const FORMS = ['.data', '.zst'] as const
export type Form = (typeof FORMS)[number]

/** Where a block's files lie: `<root>/<shard>/<key><form>`. */
export interface Place {
  root: string
  shard: string
  key: string
}

export function pathOf({ root, shard, key }: Place, form: Form): string {
  return `${root}/${shard}/${key}${form}`
}

export function otherForm(form: Form): Form {
  return form === '.data' ? '.zst' : '.data'
}

export function keyOf(multihash: MultihashDigest): string {
  return base32upper.baseEncode(multihash.bytes)
}

export function multihashOf(key: string): MultihashDigest {
  return decodeDigest(Buffer.from(base32upper.baseDecode(key)))
}

const RAW_PREFIX = String.fromCharCode(1, RAW)

export function rawCid(key: string): CID {
  return cidOfKey(RAW_PREFIX + bytesKey(base32upper.baseDecode(key)))
}

/** The key of a block's file name; undefined for any other file. */
export function keyOfFile(fileName: string): string | undefined {
  const key = /^([A-Z2-7]+)\.(?:data|zst)$/.exec(fileName)?.[1]
  try {
    return key && multihashOf(key) ? key : undefined
  } catch {
    return undefined
  }
}

export function isShard(name: string): boolean {
  return /^[A-Z2-7_]+$/.test(name) && name !== SHARDING_FILE && name !== README_FILE
}

export type ShardFunction = (key: string) => string

/** The function that a `SHARDING` line names. Keys too short for it are padded with `_`. */
export function parseSharding(line: string): ShardFunction {
  const match = /^\/repo\/flatfs\/shard\/v1\/(prefix|suffix|next-to-last)\/([1-9]\d?)$/.exec(line)
  if (!match) {
    const known = '/repo/flatfs/shard/v1/ followed by prefix/N, suffix/N or next-to-last/N'
    throw new BarterError(
      'bad-input',
      `unknown sharding function ${JSON.stringify(line.slice(0, 80))}: expected ${known}`,
    )
  }
  const length = Number(match[2])
  if (match[1] === 'prefix') return (key) => key.padEnd(length, '_').slice(0, length)
  if (match[1] === 'suffix') return (key) => key.padStart(length, '_').slice(-length)
  return (key) => key.padStart(length + 1, '_').slice(-length - 1, -1)
}

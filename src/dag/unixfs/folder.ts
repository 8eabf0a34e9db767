import type { CID } from 'multiformats/cid'
import type { Block } from '../../common/content/block.ts'
import { readAheadDefaults } from '../../defaults/dag.ts'
import { codecCodes } from '../codecs.ts'
import { Link, linksOf, subtreeOf } from '../links.ts'
import type { BlockSource } from '../ports.ts'
import { type Part, readInOrder } from '../read-ahead.ts'
import { decodeEntry, type Entry, type FolderEntry, notUnixfs } from './entry.ts'
import { checkShardLevel, hashName, labelLength, labelOf, slotOf } from './shard.ts'

export interface FolderReading<Value> {
  /** What is read or given for one name in the folder. */
  partsFor(link: Link): Part<Value>[]
  /** Whether that takes all the blocks below the name. */
  deep: boolean
  /** Whether it takes the first of them at least. */
  readsEntries?: boolean
  /** What is given for a shard below the folder's root. */
  valueForShard?(block: Block): Value
}

/** A name in a folder, with what its first block says if that was read. */
export interface Listed {
  link: Link
  entry?: Pick<Entry, 'type' | 'size' | 'mode' | 'mtime'> & { target?: string }
}

/**
 * The names in a folder, sharded or not, in the order of its blocks; of any other block, its links.
 * With `readEntries`, the first block of each dag-pb child is read too.
 */
export function listLinks(source: BlockSource, block: Block, readEntries: boolean): AsyncGenerator<Listed> {
  const partsFor = (link: Link): Part<Listed>[] =>
    readEntries && link.codec === codecCodes['dag-pb'] ? [entryStep(link)] : [{ value: { link } }]
  const entry = block.cid.code === codecCodes['dag-pb'] ? decodeEntry(block) : undefined
  const parts =
    entry?.type === 'directory'
      ? folderParts(entry, { partsFor, deep: false, readsEntries: readEntries })
      : linksOf(block).flatMap(partsFor)
  return readInOrder(source, parts)
}

function entryStep(link: Link): Part<Listed> {
  return {
    key: link.key,
    size: Math.min(link.size ?? 0, readAheadDefaults.unknownBlockBytes),
    open: (block) => [{ value: { link, entry: summaryOf(decodeEntry(block)) } }],
  }
}

/** Without the links, which take ten times the memory of their block. */
function summaryOf(entry: Entry): Listed['entry'] {
  const { type, size, mode, mtime } = entry
  return { type, size, mode, mtime, target: entry.type === 'symlink' ? entry.target : undefined }
}

export function folderParts<Value>(folder: FolderEntry, reading: FolderReading<Value>): Part<Value>[] {
  if (folder.fanout === undefined) return folder.links.flatMap((link) => reading.partsFor(link))
  return shardParts(folder.links, { fanout: folder.fanout, level: 0, place: '', places: new Map(), reading })
}

interface Shard<Value> {
  fanout: number
  level: number
  /** The indexes of the links that lead here from the root. */
  place: string
  /** Where each shard of the folder was met. No valid folder holds one twice, and one that did could be endless. */
  places: Map<string, string>
  reading: FolderReading<Value>
}

function shardParts<Value>(links: Link[], shard: Shard<Value>): Part<Value>[] {
  const { fanout, level, places, reading } = shard
  checkShardLevel(fanout, level)
  const nameStart = labelLength(fanout)
  return links.flatMap((link, index) => {
    if (link.name.length > nameStart) return reading.partsFor(new Link(link.cid, link.name.slice(nameStart), link.size))
    const place = `${shard.place}/${index}`
    const { key } = link
    if ((places.get(key) ?? place) !== place) throw notUnixfs(link.cid, 'it is a shard that its folder holds twice')
    places.set(key, place)
    const open = shardOpener({ ...shard, level: level + 1, place })
    const whole = subtreeOf(link)
    // Under a CIDv0 no file is raw, so the first block of each is read.
    const entries = whole && reading.readsEntries && link.cid.version === 0 ? { ...whole, depth: 1 } : undefined
    return [{ key, size: reading.deep ? link.size : 0, branch: true, subtree: reading.deep ? whole : entries, open }]
  })
}

function shardOpener<Value>(shard: Shard<Value>): (block: Block) => Part<Value>[] {
  return (block) => {
    const parts = shardParts(linksOfShard(block, shard.fanout), shard)
    return shard.reading.valueForShard ? [{ value: shard.reading.valueForShard(block) }, ...parts] : parts
  }
}

function linksOfShard(block: Block, fanout: number): Link[] {
  const entry = decodeEntry(block)
  if (entry.type !== 'directory' || entry.fanout !== fanout) {
    throw notUnixfs(block.cid, 'it is not a shard like the one that links to it')
  }
  return entry.links
}

/** What a name in a folder links to. Of a sharded folder, only the shards on the way to the name are read. */
export async function findInFolder(source: BlockSource, folder: FolderEntry, name: string): Promise<CID | undefined> {
  const { fanout } = folder
  let { links } = folder
  if (fanout === undefined) return links.find((link) => link.name === name)?.cid
  const hash = hashName(name)
  for (let level = 0; ; level++) {
    const label = labelOf(slotOf(hash, fanout, level), fanout)
    const link = links.find((candidate) => candidate.name.startsWith(label))
    if (link?.name !== label) return link?.name === label + name ? link.cid : undefined
    const { cid } = link
    links = linksOfShard({ cid, bytes: await source.get(cid) }, fanout)
  }
}

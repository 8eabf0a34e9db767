import { setImmediate } from 'node:timers/promises'
import { cidOfKey } from '../../common/content/keys.ts'
import { readAheadDefaults } from '../../defaults/dag.ts'
import { sortedByName } from '../links.ts'
import { type Attributes, unixfsTypes } from '../unixfs/data.ts'
import { shardHashCode } from '../unixfs/entry.ts'
import { hashName, labelOf, slotOf } from '../unixfs/shard.ts'
import type { BlockMaker, Made, NamedLink } from './block-maker.ts'

/** A finished entry of a folder, in the little memory that a million of them may take. */
export interface Member {
  name: string
  cidKey: string
  size: number
}

interface Placed {
  member: Member
  hash: bigint
}

/** Makes one block for the folder, or shards if the settings find it too large for that. */
export async function makeFolder(maker: BlockMaker, members: Member[], attributes: Attributes): Promise<Made> {
  const { shardMeasure, shardAboveBytes, shardAboveLinks } = maker.settings
  const mostBytes = (shardMeasure !== 'disabled' && shardAboveBytes) || Number.POSITIVE_INFINITY
  const linkBytes = members.reduce((sum, { name, cidKey }) => sum + Buffer.byteLength(name) + cidKey.length, 0)
  if (linkBytes <= mostBytes && members.length <= (shardAboveLinks || Number.POSITIVE_INFINITY)) {
    const message = { type: unixfsTypes.directory, ...attributes }
    const links = sortedByName(members, ({ name }) => name).map((member) => linkTo(member, ''))
    const fits = shardMeasure !== 'block' || members.length === 0 || maker.encode(message, links).length <= mostBytes
    if (fits) return maker.node(message, links)
  }
  const placed: Placed[] = []
  for (const member of members) {
    if (placed.push({ member, hash: hashName(member.name) }) % readAheadDefaults.blocksPerTurn === 0)
      await setImmediate()
  }
  return makeShard(maker, placed, 0, attributes)
}

function linkTo({ name, cidKey, size }: Member, label: string): NamedLink {
  return { name: label + name, cid: cidOfKey(cidKey), size }
}

async function makeShard(maker: BlockMaker, placed: Placed[], level: number, attributes: Attributes): Promise<Made> {
  const fanout = maker.settings.shardFanout
  const slots = Map.groupBy(placed, ({ hash }) => slotOf(hash, fanout, level))
  const taken = new Uint8Array(fanout / 8)
  const links: NamedLink[] = []
  for (const [slot, [first, ...others]] of [...slots].sort(([a], [b]) => a - b)) {
    const label = labelOf(slot, fanout)
    const byte = taken.length - 1 - (slot >> 3)
    taken[byte] = (taken[byte] ?? 0) | (1 << (slot & 7))
    if (first && others.length === 0) links.push(linkTo(first.member, label))
    else links.push({ name: label, ...(await makeShard(maker, slots.get(slot) ?? [], level + 1, {})) })
  }
  const data = taken.subarray(taken.findIndex((byte) => byte !== 0))
  return maker.node({ type: unixfsTypes.shard, data, hashType: shardHashCode, fanout, ...attributes }, links)
}

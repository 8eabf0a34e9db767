import { randomUUID } from 'node:crypto'
import { cp, rm } from 'node:fs/promises'
import * as dagCbor from '@ipld/dag-cbor'
import { Level } from 'level'
import { CID } from 'multiformats/cid'
import { reader } from 'protons-runtime'
import { bufferOf } from '../../common/content/block.ts'
import { BarterError, messageOf } from '../../common/errors.ts'
import { readVarint } from '../../dag/varint.ts'
import { DATABASE_OPEN_FILES } from '../../defaults/repo.ts'
import { rawCid } from '../../store/layout.ts'
import { inspect } from '../leveldb/inspect.ts'
import { salvage } from '../leveldb/salvage.ts'
import type { Pin } from '../types.ts'
import type { KuboSource } from './source.ts'

const MODES = ['recursive', 'direct'] as const
export const FILES_ROOT_KEY = '/local/filesroot'

/** A block of `add --nocopy`. */
export interface KuboReference {
  cid: CID
  /** A URL, or a path from the folder that holds Kubo's repo. */
  place: string
  offset: number
  size: number
}

export interface KuboRecords extends AsyncDisposable {
  pins: Pin[]
  filesRoot: CID | undefined
  /** The last record that each of its names published, under its datastore key. */
  nameRecords: [key: string, record: Uint8Array][]
  references(): AsyncGenerator<KuboReference>
  /** What was wrong with the datastore. */
  faults: string[]
}

function under(prefix: string): { gt: string; lt: string } {
  return { gt: `${prefix}/`, lt: `${prefix}0` }
}

function decodePin(record: Uint8Array): Pin {
  const { cid, mode, name } = dagCbor.decode<{ cid: Uint8Array; mode: number; name?: string }>(record)
  return { cid: CID.decode(cid), type: MODES[mode] ?? 'recursive', name }
}

/** A pin as Kubo stores it, under a key of its own. */
export function encodePin({ cid, type, name }: Pin): [key: string, record: Uint8Array] {
  const record = dagCbor.encode({ cid: cid.bytes, mode: MODES.indexOf(type), ...(name && { name }) })
  return [`/pins/pin/${randomUUID().replaceAll('-', '')}`, record]
}

function decodeReference(key: string, record: Uint8Array): KuboReference {
  const reference = { cid: rawCid(key.slice(key.lastIndexOf('/') + 1)), place: '', offset: 0, size: 0 }
  for (const input = reader(record); input.pos < input.len; ) {
    const tag = input.uint32()
    if (tag === 0x0a) reference.place = bufferOf(input.bytes()).toString()
    else if (tag === 0x10) reference.offset = readVarint(input)
    else if (tag === 0x18) reference.size = readVarint(input)
    else input.skipType(tag & 7)
  }
  return reference
}

/** Reads a copy, made in `scratch`, since merely opening a LevelDB rewrites its files. */
export async function openKuboRecords({ datastoreFolder }: KuboSource, scratch: string): Promise<KuboRecords> {
  await using ends = new AsyncDisposableStack()
  const clear = (): Promise<void> => rm(scratch, { recursive: true, force: true })
  await clear()
  ends.defer(clear)
  try {
    const { faults } = await inspect(datastoreFolder)
    if (faults.length > 0) await salvage(datastoreFolder, scratch)
    else await cp(datastoreFolder, scratch, { recursive: true, dereference: true })
    const options = { valueEncoding: 'view', createIfMissing: false, maxOpenFiles: DATABASE_OPEN_FILES }
    const level = ends.adopt(new Level<string, Uint8Array>(scratch, options), (opened) => opened.close())
    await level.open()
    const filesRoot = await level.get(FILES_ROOT_KEY)
    const records = {
      faults,
      pins: await Array.fromAsync(level.values(under('/pins/pin')), decodePin),
      filesRoot: filesRoot && CID.decode(filesRoot),
      nameRecords: await level.iterator(under('/ipns')).all(),
      async *references(): AsyncGenerator<KuboReference> {
        for await (const [key, record] of level.iterator(under('/filestore'))) yield decodeReference(key, record)
      },
    }
    const kept = ends.move()
    return { ...records, [Symbol.asyncDispose]: () => kept.disposeAsync() }
  } catch (error) {
    const reason = messageOf((error as Error).cause ?? error)
    throw new BarterError('failed', `cannot read Kubo's datastore at ${datastoreFolder}: ${reason}`, { cause: error })
  }
}

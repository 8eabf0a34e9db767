import { cp, rm } from 'node:fs/promises'
import * as dagCbor from '@ipld/dag-cbor'
import { Level } from 'level'
import { CID } from 'multiformats/cid'
import { BarterError, messageOf } from '../../common/errors.ts'
import { DATABASE_OPEN_FILES } from '../../defaults/repo.ts'
import type { Pin } from '../types.ts'
import type { KuboSource } from './source.ts'

const RECURSIVE_MODE = 0

export interface KuboRecords {
  pins: Pin[]
  /** The root of `ipfs files`. */
  filesRoot: CID | undefined
  /** The last record that each of its names published, under its datastore key. */
  nameRecords: [key: string, record: Uint8Array][]
  hasFileReferences: boolean
}

function under(prefix: string): { gt: string; lt: string } {
  return { gt: `${prefix}/`, lt: `${prefix}0` }
}

function decodePin(record: Uint8Array): Pin {
  const { cid, mode, name } = dagCbor.decode<{ cid: Uint8Array; mode: number; name?: string }>(record)
  return { cid: CID.decode(cid), type: mode === RECURSIVE_MODE ? 'recursive' : 'direct', name }
}

/** Reads a copy, made in `scratch`, since merely opening a LevelDB rewrites its files. */
export async function readKuboRecords({ datastoreFolder }: KuboSource, scratch: string): Promise<KuboRecords> {
  await rm(scratch, { recursive: true, force: true })
  let level: Level<string, Uint8Array> | undefined
  try {
    await cp(datastoreFolder, scratch, { recursive: true, dereference: true })
    level = new Level(scratch, { valueEncoding: 'view', createIfMissing: false, maxOpenFiles: DATABASE_OPEN_FILES })
    await level.open()
    const filesRoot = await level.get('/local/filesroot')
    return {
      pins: await Array.fromAsync(level.values(under('/pins/pin')), decodePin),
      filesRoot: filesRoot && CID.decode(filesRoot),
      nameRecords: await level.iterator(under('/ipns')).all(),
      hasFileReferences: (await level.keys({ ...under('/filestore'), limit: 1 }).all()).length > 0,
    }
  } catch (error) {
    const reason = messageOf((error as Error).cause ?? error)
    throw new BarterError('failed', `cannot read Kubo's datastore at ${datastoreFolder}: ${reason}`, { cause: error })
  } finally {
    await level?.close()
    await rm(scratch, { recursive: true, force: true })
  }
}

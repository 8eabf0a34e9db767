import { randomUUID } from 'node:crypto'
import { constants } from 'node:fs'
import { readFile, writeFile } from 'node:fs/promises'
import { crc32 } from 'node:zlib'
import { layoutOf } from '../layout.ts'

/** Sums up the pins. It is written with every change to them, and then copied to the block folder. */
export interface Seal {
  /** Tells one repo's datastore from another's. */
  id: string
  /** Counts the changes. */
  generation: number
  /** The sum of the CRC-32s of the pins and of the file tree's root. */
  checksum: number
}

export const SEAL_KEY = '/pins/seal'
/** Lies among the pins, and under their seal. */
export const TREE_KEY = '/pins/tree'
export const HOSTED_PREFIX = '/pins/hosted/'
const DIGITS = 15

export function firstSeal(checksum: number): Seal {
  return { id: randomUUID(), generation: 0, checksum }
}

/** Of the owner's pins the key says all that matters, and of the tree and hosted pins the value. Other records add nothing. */
export function withRecord(checksum: number, key: string, value: Uint8Array, sign: 1 | -1 = 1): number {
  if (!key.startsWith('/pins/')) return checksum
  return (checksum + sign * crc32(key === TREE_KEY || key.startsWith(HOSTED_PREFIX) ? value : key)) >>> 0
}

/** Always of one length, so that its file can be overwritten in place, even on a full disk. */
export function encodeSeal({ id, generation, checksum }: Seal): Buffer {
  const line = [id, ...[generation, checksum].map((number) => String(number).padStart(DIGITS, '0'))].join(' ')
  return Buffer.from(`${line} ${crc32(line).toString(16).padStart(8, '0')}\n`)
}

export function decodeSeal(bytes: Uint8Array | undefined): Seal | undefined {
  const [id = '', generation, checksum] = Buffer.from(bytes ?? [])
    .toString()
    .split(' ')
  const seal = { id, generation: Number(generation), checksum: Number(checksum) }
  return bytes && encodeSeal(seal).equals(bytes) ? seal : undefined
}

/** The copy beside the blocks. It is never ahead of a datastore that has kept all its records. */
export async function readWitness(repoPath: string): Promise<Seal | undefined> {
  return decodeSeal(await readFile(layoutOf(repoPath).witness).catch(() => undefined))
}

/** `anew` also replaces whatever else the file holds, and syncs it. */
export function writeWitness(repoPath: string, seal: Seal, { anew = false } = {}): Promise<void> {
  const flag = anew ? 'w' : constants.O_WRONLY | constants.O_CREAT
  return writeFile(layoutOf(repoPath).witness, encodeSeal(seal), { flag, flush: anew, mode: 0o600 })
}

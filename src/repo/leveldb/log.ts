import { Cursor, crcOf, type LevelRecord, masked } from './bytes.ts'

const BLOCK_BYTES = 32_768
const HEADER_BYTES = 7
const fragment = { full: 1, first: 2, middle: 3, last: 4 } as const

export interface Log {
  entries: Buffer[]
  /** Bytes that cannot be read, and that no crash explains. */
  damagedBytes: number
  /** Whether it ends in a write that was cut off. */
  isTorn: boolean
}

function endOf(file: Buffer, at: number): number {
  return at + HEADER_BYTES + file.readUInt16LE(at + 4)
}

function isSound(file: Buffer, at: number): boolean {
  const type = file[at + 6] ?? 0
  if (type < fragment.full || type > fragment.last) return false
  const end = endOf(file, at)
  if (end > file.length || end > at - (at % BLOCK_BYTES) + BLOCK_BYTES) return false
  return masked(crcOf(file.subarray(at + 6, end))) === file.readUInt32LE(at)
}

/** After a power cut the unwritten part of a file may read as zeros. */
function isCutOff(file: Buffer, at: number): boolean {
  const written = file.findLastIndex((byte) => byte !== 0) + 1
  return at + HEADER_BYTES > written || endOf(file, at) > written + (written < file.length ? 1 : 0)
}

/** Reads a log or manifest. LevelDB drops up to 32 KiB after a bad byte; this goes on at the next sound record. */
export function readLog(file: Buffer): Log {
  const log: Log = { entries: [], damagedBytes: 0, isTorn: false }
  let parts: Buffer[] | undefined
  let unreadableFrom: number | undefined
  for (let at = 0; at < file.length; ) {
    const leftInBlock = BLOCK_BYTES - (at % BLOCK_BYTES)
    if (leftInBlock < HEADER_BYTES) {
      at += leftInBlock
    } else if (isSound(file, at)) {
      log.damagedBytes += at - (unreadableFrom ?? at)
      unreadableFrom = undefined
      const type = file[at + 6]
      if (type === fragment.full || type === fragment.first) parts = []
      parts?.push(file.subarray(at + HEADER_BYTES, endOf(file, at)))
      if (parts && (type === fragment.full || type === fragment.last)) {
        log.entries.push(Buffer.concat(parts))
        parts = undefined
      }
      at = endOf(file, at)
    } else {
      unreadableFrom ??= at
      parts = undefined
      at++
    }
  }
  if (unreadableFrom === undefined || isCutOff(file, unreadableFrom))
    log.isTorn = (unreadableFrom ?? parts) !== undefined
  else log.damagedBytes += file.length - unreadableFrom
  return log
}

/** The records of one entry of a write-ahead log. */
export function* recordsOfBatch(batch: Buffer): Generator<LevelRecord> {
  const cursor = new Cursor(batch)
  let sequence = Number(cursor.take(12).readBigUInt64LE())
  while (!cursor.isDone) {
    const isPut = cursor.varint() === 1
    yield { key: cursor.slice(), value: isPut ? cursor.slice() : undefined, sequence: sequence++ }
  }
}

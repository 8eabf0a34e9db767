import { uncompress } from 'snappyjs'
import { Cursor, crcOf, type LevelRecord, masked } from './bytes.ts'

const FOOTER_BYTES = 48
const MAGIC = Buffer.from('57fb808b247547db', 'hex')
/** A byte that says whether the block is compressed, and a CRC. */
const TRAILER_BYTES = 5
const SNAPPY = 1
const SLASH = 0x2f

interface Handle {
  offset: number
  size: number
}

function handleAt(cursor: Cursor): Handle {
  return { offset: cursor.varint(), size: cursor.varint() }
}

function isSound(file: Buffer, { offset, size }: Handle): boolean {
  const end = offset + size
  return (
    end + TRAILER_BYTES <= file.length && masked(crcOf(file.subarray(offset, end + 1))) === file.readUInt32LE(end + 1)
  )
}

function entriesOf(file: Buffer, handle: Handle): [key: Buffer, value: Buffer][] {
  if (!isSound(file, handle)) throw new Error('a wrong checksum')
  const stored = file.subarray(handle.offset, handle.offset + handle.size)
  const block = file[handle.offset + handle.size] === SNAPPY ? uncompress(stored) : stored
  const restarts = block.readUInt32LE(block.length - 4)
  if (4 * restarts + 4 > block.length) throw new Error('not a block of entries')
  const entries: [Buffer, Buffer][] = []
  let key = Buffer.alloc(0)
  for (const cursor = new Cursor(block.subarray(0, -4 * restarts - 4)); !cursor.isDone; ) {
    const [shared, own, valueBytes] = [cursor.varint(), cursor.varint(), cursor.varint()]
    key = Buffer.concat([key.subarray(0, shared), cursor.take(own)])
    entries.push([key, cursor.take(valueBytes)])
  }
  return entries
}

/** Where a table's blocks lie; undefined if its footer or an index is unreadable. */
function layoutOf(file: Buffer): { data: Handle[]; filters: Handle[] } | undefined {
  try {
    if (!file.subarray(-MAGIC.length).equals(MAGIC)) return undefined
    const footer = new Cursor(file.subarray(-FOOTER_BYTES))
    const listed = (): Handle[] => entriesOf(file, handleAt(footer)).map(([, value]) => handleAt(new Cursor(value)))
    return { filters: listed(), data: listed() }
  } catch {
    return undefined
  }
}

export function isSoundTable(file: Buffer): boolean {
  const layout = layoutOf(file)
  return layout !== undefined && [...layout.data, ...layout.filters].every((handle) => isSound(file, handle))
}

/** Without an index, a block ends where the bytes so far are followed by their own CRC. */
function* blocksByChecksum(file: Buffer): Generator<Handle> {
  let [offset, summed, crc] = [0, 0, 0]
  for (let end = 0; end + TRAILER_BYTES <= file.length; end++) {
    if ((file[end] as number) > SNAPPY) continue
    crc = crcOf(file.subarray(summed, end + 1), crc)
    summed = end + 1
    if (masked(crc) !== file.readUInt32LE(end + 1)) continue
    yield { offset, size: end - offset }
    offset = summed = end + TRAILER_BYTES
    end = offset - 1
    crc = 0
  }
}

function recordsOf(file: Buffer, handle: Handle): LevelRecord[] | undefined {
  try {
    const entries = entriesOf(file, handle)
    // Every key of a datastore is a path, which tells its blocks from the filters that follow them.
    if (!entries.every(([key]) => key[0] === SLASH)) return undefined
    return entries.map(([key, value]) => ({
      key: key.subarray(0, -8),
      value: key.at(-8) === 1 ? value : undefined,
      sequence: key.readUIntLE(key.length - 7, 6),
    }))
  } catch {
    return undefined
  }
}

/** The records of every block that is sound. */
export function* recordsOfTable(file: Buffer): Generator<LevelRecord> {
  const indexed = layoutOf(file)?.data
  for (const handle of indexed ?? blocksByChecksum(file)) {
    const records = recordsOf(file, handle)
    if (!records && !indexed) return
    yield* records ?? []
  }
}

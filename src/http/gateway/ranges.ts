import { quote } from '../../common/content/ipfs-path.ts'
import type { ByteRange } from '../../dag/unixfs/file.ts'
import { Refusal } from './refusal.ts'

export type Range = Required<ByteRange>

/**
 * The part of `size` bytes that a Range header asks for; undefined for the whole. Of several ranges only the first
 * that holds a byte is served, so that one request cannot ask for a file many times over.
 */
export function parseRange(header: string | undefined, size: number): Range | undefined {
  if (header === undefined || size === 0 || !/^bytes=/i.test(header)) return undefined
  const specs = header
    .slice('bytes='.length)
    .split(',')
    .map((spec) => spec.trim())
    .filter(Boolean)
  let chosen: Range | undefined
  for (const spec of specs) {
    const [, first = '', last = ''] = /^(\d*)-(\d*)$/.exec(spec) ?? []
    if (first + last === '' || (last !== '' && Number(first) > Number(last))) {
      throw new Refusal(400, `invalid range ${quote(spec)}`)
    }
    const offset = first === '' ? Math.max(0, size - Number(last)) : Number(first)
    const end = first === '' || last === '' ? size : Math.min(Number(last) + 1, size)
    if (offset < end) chosen ??= { offset, length: end - offset }
  }
  if (chosen || specs.length === 0) return chosen
  throw new Refusal(416, `invalid range: failed to overlap, as there are only ${size} bytes`, {
    'Content-Range': `bytes */${size}`,
  })
}

/** Reads `entity-bytes=FROM:TO`. Both are included, negative ones count from the end, and `*` is the end. */
export function parseEntityBytes(text: string): (size: number) => Range {
  const [, fromText, toText] = /^(-?\d{1,18}):(-?\d{1,18}|\*)$/.exec(text) ?? []
  if (fromText === undefined)
    throw new Refusal(400, `invalid application/vnd.ipld.car entity-bytes ${quote(text)}: expected FROM:TO`)
  const from = Number(fromText)
  const to = toText === '*' ? Number.POSITIVE_INFINITY : Number(toText)
  if (from < 0 === to < 0 && from > to)
    throw new Refusal(400, `invalid application/vnd.ipld.car entity-bytes ${quote(text)}: FROM is after TO`)
  return (size) => {
    const offset = from < 0 ? Math.max(0, size + from) : Math.min(from, size)
    const end = Math.min(size, (to < 0 ? size + to : to) + 1)
    return { offset, length: Math.max(0, end - offset) }
  }
}

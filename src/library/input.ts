// What programs hand over, which the types alone do not hold JavaScript to.
import { BarterError } from '../common/errors.ts'
import { untilAborted } from '../common/flow/until-aborted.ts'
import { formatLimit } from '../common/text/units.ts'
import type { Mtime, Attributes as StoredAttributes } from '../dag/unixfs/data.ts'
import type { Content } from './types/common.ts'
import type { Attributes } from './types/unixfs.ts'

const MODE_BITS = 0o7777

/** Those that are undefined pass. */
export function checkWhole(numbers: Record<string, number | undefined>): void {
  for (const [name, value = 0] of Object.entries(numbers)) {
    if (!Number.isSafeInteger(value) || value < 0)
      throw new BarterError('bad-input', `${name} must be a whole number from 0`)
  }
}

/** A copy, so that the caller may use its memory again. `what` names it in errors. */
export function bytesOf(data: string | Uint8Array, what: string, mostBytes: number): Buffer {
  if (typeof data !== 'string' && !(data instanceof Uint8Array)) {
    throw new BarterError('bad-input', `${what} must be a string or a Uint8Array`)
  }
  if (Buffer.byteLength(data) > mostBytes) {
    throw new BarterError('limit', `${what} is larger than ${formatLimit(mostBytes)}`)
  }
  return Buffer.from(data)
}

async function* checkedChunks(content: Content): AsyncGenerator<Uint8Array> {
  const refusal = (): BarterError =>
    new BarterError('bad-input', 'content must be a string, a Uint8Array, or an iterable of Uint8Arrays')
  if (typeof content === 'string') return yield Buffer.from(content)
  if (content instanceof Uint8Array) return yield content
  if (!(Symbol.asyncIterator in Object(content) || Symbol.iterator in Object(content))) throw refusal()
  for await (const chunk of content as AsyncIterable<unknown>) {
    // A stream with an encoding gives text.
    if (typeof chunk === 'string') yield Buffer.from(chunk)
    else if (chunk instanceof Uint8Array) yield chunk
    else throw refusal()
  }
}

/** Ends at an abort even while the content has stalled. */
export function chunksOf(content: Content, signal: AbortSignal): AsyncGenerator<Uint8Array> {
  return untilAborted(checkedChunks(content), signal)
}

export function mtimeOf(date: Date): Mtime {
  const ms = date instanceof Date ? date.getTime() : Number.NaN
  if (Number.isNaN(ms)) throw new BarterError('bad-input', 'mtime must be a valid Date')
  const secs = Math.floor(ms / 1000)
  return { secs: BigInt(secs), nsecs: (ms - secs * 1000) * 1e6 || undefined }
}

/** Without the bits of the file's type, which `fs.stat` has in its mode too. */
export function modeOf(mode: number): number {
  checkWhole({ mode })
  return mode & MODE_BITS
}

export function attributesOf({ mode, mtime }: Attributes): StoredAttributes {
  return { mode: mode === undefined ? undefined : modeOf(mode), mtime: mtime && mtimeOf(mtime) }
}

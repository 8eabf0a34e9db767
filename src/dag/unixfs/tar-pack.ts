import { type Header, pack } from 'tar-stream'
import { KiB } from '../../common/text/units.ts'
import { decimalTime, type Mtime } from './data.ts'

export interface TarMember {
  path: string
  type: 'file' | 'directory' | 'symlink'
  size: number
  mode: number
  mtime: Mtime
  target?: string
}

/** A member, or the next bytes of the file that came last. */
export type TarPart = TarMember | Uint8Array

const RECORD_BYTES = 512
const ZEROS = new Uint8Array(RECORD_BYTES)
const JOINED_BYTES = 32 * KiB
const LARGEST_OCTAL = 0o77777777777

/** tar-stream's header for a member. Its content goes past the library, which would queue it behind the reader. */
async function headerOf({ path, type, size, mode, mtime, target }: TarMember): Promise<Uint8Array[]> {
  const seconds = Number(mtime.secs)
  const timeFits = seconds >= 0 && seconds <= LARGEST_OCTAL
  const pax = timeFits && !mtime.nsecs ? undefined : { mtime: decimalTime(mtime) }
  const header = { name: path, type, size, mode, mtime: new Date(timeFits ? seconds * 1000 : 0), linkname: target, pax }
  const archive = pack()
  const member = archive.entry(header as Header)
  // The library takes an empty target for one that is still to be written.
  if (target === '') member.end(undefined)
  await new Promise<void>((written) => archive.once('readable', written))
  const records: Uint8Array[] = []
  for (let record = archive.read(); record; record = archive.read()) records.push(record as Uint8Array)
  return records
}

/** Small parts that are at hand together are joined, as each chunk costs both ends of the API a system call. */
export async function* packTar(runs: AsyncIterable<Iterable<TarPart>>): AsyncGenerator<Uint8Array> {
  let padding = 0
  for await (const run of runs) {
    const small: Uint8Array[] = []
    for (const part of run) {
      if (!(part instanceof Uint8Array)) {
        small.push(ZEROS.subarray(0, padding), ...(await headerOf(part)))
        padding = (RECORD_BYTES - (part.size % RECORD_BYTES)) % RECORD_BYTES
      } else if (part.length < JOINED_BYTES) {
        small.push(part)
      } else {
        if (small.length > 0) yield Buffer.concat(small.splice(0))
        yield part
      }
    }
    if (small.length > 0) yield Buffer.concat(small)
  }
  yield new Uint8Array(padding + 2 * RECORD_BYTES)
}

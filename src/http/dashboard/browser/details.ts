import { DASHBOARD_DETAILS } from '../../../defaults/dashboard.ts'
import { type Entry, type Kind, stat } from './entries.ts'

/** A browser has six connections to the daemon, and the rest of the page needs some. */
const READS_AT_ONCE = 3

export interface Detail {
  kind?: Kind
  size?: number
  /** Why there is neither. */
  lack?: 'not here' | 'not a file'
}

/** The types and sizes that a listing lacks. They are read for the rows in view alone, and never from peers. */
export class Details {
  readonly #known = new Map<string, Detail>()
  readonly #reading = new Set<string>()
  readonly #onRead: () => void
  /** What was not here when it was last read, and may be by now. */
  #doubted = new Set<string>()

  constructor(onRead: () => void) {
    this.#onRead = onRead
  }

  /** What is known of an entry now. If that is not all, `onRead` is called when there is more. */
  of(entry: Entry): Detail {
    if (entry.size !== undefined) return entry
    const known = this.#known.get(entry.cid)
    if (!known || this.#doubted.has(entry.cid)) void this.#read(entry.cid)
    return known ?? entry
  }

  doubtAbsences(): void {
    this.#doubted = new Set(this.#known.keys().filter((cid) => this.#known.get(cid)?.lack === 'not here'))
  }

  async #read(cid: string): Promise<void> {
    if (this.#reading.has(cid) || this.#reading.size >= READS_AT_ONCE) return
    this.#reading.add(cid)
    const detail = await stat(`/ipfs/${cid}`, true).catch(
      (error: Error): Detail => ({
        lack: /unixfs|dag-(cbor|json)/i.test(error.message) ? 'not a file' : 'not here',
      }),
    )
    if (this.#known.size >= DASHBOARD_DETAILS) this.#known.clear()
    this.#known.set(cid, detail)
    this.#doubted.delete(cid)
    this.#reading.delete(cid)
    this.#onRead()
  }
}

import { cidKey, cidOfOwnText } from '../../common/content/keys.ts'
import { BarterError } from '../../common/errors.ts'
import { formatSize } from '../../common/text/units.ts'
import { pinServerDefaults } from '../../defaults/pinning.ts'
import type { HostedPin } from '../../repo/hosted-pins.ts'
import { onDiskBytes } from '../../store/usage.ts'

/** What is kept in memory of a pin: enough to filter by, and to count. */
export interface Entry extends Pick<HostedPin, 'id' | 'created' | 'name' | 'state'> {
  /** The `cidKey` of its CID as version 1. */
  root: string
  /** The most of its DAG that any try has gone through. */
  dagBytes: number
  replacedBytes: number
  recordBytes: number
}

export class OverQuota extends BarterError {
  constructor(message: string) {
    super('limit', message)
  }
}

export function entryOf(pin: HostedPin): Entry {
  const { id, created, name, state, origins, meta } = pin
  return {
    id,
    created,
    name,
    state,
    root: cidKey(cidOfOwnText(pin.cid).toV1()),
    dagBytes: pin.bytes ?? 0,
    replacedBytes: pin.replaced?.bytes ?? 0,
    recordBytes: onDiskBytes(Buffer.byteLength(JSON.stringify({ id, name, origins, meta }))),
  }
}

/** A pin and the one it replaces mostly share their blocks, so only the larger counts. */
function costOf({ recordBytes, dagBytes, replacedBytes }: Entry): number {
  return recordBytes + Math.max(dagBytes, replacedBytes)
}

/**
 * One token's pins and what they take of its quota. Each counts in full, whatever it shares with others: a discount
 * would tell a token what others keep here.
 */
export class Ledger {
  readonly #quota: () => number
  /** Oldest first. */
  readonly #entries = new Map<string, Entry>()
  #usedBytes = 0

  constructor(pins: Entry[], quota: () => number) {
    this.#quota = quota
    for (const entry of pins.toSorted((a, b) => a.created - b.created)) this.#put(entry)
  }

  get usedBytes(): number {
    return this.#usedBytes
  }

  get(id: string): Entry | undefined {
    return this.#entries.get(id)
  }

  entries(): MapIterator<Entry> {
    return this.#entries.values()
  }

  /** Throws unless there is room for a new pin, in place of `old`. */
  checkRoom(pin: HostedPin, old: Entry | undefined): void {
    const { pinsPerToken } = pinServerDefaults
    if (!old && this.#entries.size >= pinsPerToken) throw new OverQuota(`a token may have ${pinsPerToken} pins`)
    if (!this.#fits(costOf(entryOf(pin)) - (old ? costOf(old) : 0)))
      throw new OverQuota(`the quota of ${formatSize(this.#quota())} is used up; remove some pins`)
  }

  add(pin: HostedPin): Entry {
    const entry = entryOf(pin)
    this.#put(entry)
    return entry
  }

  remove(entry: Entry): void {
    if (this.#entries.delete(entry.id)) this.#usedBytes -= costOf(entry)
  }

  /** Counts what a fetch has come to, or throws if that is too much. */
  grow(entry: Entry, dagBytes: number): void {
    if (dagBytes <= entry.dagBytes) return
    if (!this.#fits(costOf({ ...entry, dagBytes }) - costOf(entry))) {
      const left = formatSize(Math.max(0, this.#quota() - this.#usedBytes + costOf(entry) - entry.recordBytes))
      throw new OverQuota(`the content is larger than the ${left} left of the quota of ${formatSize(this.#quota())}`)
    }
    this.update(entry, { dagBytes })
  }

  update(entry: Entry, changes: Partial<Pick<Entry, 'state' | 'dagBytes' | 'replacedBytes'>>): void {
    this.#usedBytes -= costOf(entry)
    this.#usedBytes += costOf(Object.assign(entry, changes))
  }

  #fits(moreBytes: number): boolean {
    return moreBytes <= 0 || this.#usedBytes + moreBytes <= this.#quota()
  }

  #put(entry: Entry): void {
    this.#entries.set(entry.id, entry)
    this.#usedBytes += costOf(entry)
  }
}

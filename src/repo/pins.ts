import { CID } from 'multiformats/cid'
import { BarterError } from '../common/errors.ts'
import type { Change, Database } from './database.ts'
import { checkPinName } from './pin-names.ts'
import type { Pin, PinType } from './types.ts'

/** `pending` is a recursive pin whose blocks are still being fetched in the background. */
type Shelf = PinType | 'pending'

function keyOf(shelf: Shelf, cid: CID | ''): string {
  return `/pins/${shelf}/${cid}`
}

function put(shelf: Shelf, { cid, name }: Pin): Change {
  return { type: 'put', key: keyOf(shelf, cid), value: Buffer.from(JSON.stringify({ name: name || undefined })) }
}

function del(shelf: Shelf, cid: CID): Change {
  return { type: 'del', key: keyOf(shelf, cid) }
}

function decode(shelf: Shelf, cid: CID, value: Uint8Array): Pin {
  const { name } = JSON.parse(Buffer.from(value).toString()) as { name?: string }
  return { cid, type: shelf === 'direct' ? 'direct' : 'recursive', name }
}

/** The records of what is pinned. A CID has one pin at most, and every change is on disk when it returns. */
export class Pins {
  readonly #database: Database
  readonly #onRemoved: () => void

  constructor(database: Database, onRemoved: () => void) {
    this.#database = database
    this.#onRemoved = onRemoved
  }

  async get(cid: CID): Promise<Pin | undefined> {
    return (await this.find('recursive', cid)) ?? this.find('direct', cid)
  }

  async find(shelf: Shelf, cid: CID): Promise<Pin | undefined> {
    const value = await this.#database.get(keyOf(shelf, cid))
    return value && decode(shelf, cid, value)
  }

  async *list(shelf: Shelf): AsyncGenerator<Pin> {
    const prefix = keyOf(shelf, '')
    for await (const [key, value] of this.#database.entries(prefix)) {
      const pin = decode(shelf, CID.parse(key.slice(prefix.length)), value)
      // Two pins of one CID that were made at the same moment can both be written; the recursive one counts.
      if (shelf !== 'direct' || !(await this.find('recursive', pin.cid))) yield pin
    }
  }

  async *roots(shelf: Shelf): AsyncGenerator<CID> {
    for await (const pin of this.list(shelf)) yield pin.cid
  }

  /** For write jobs, which alone know that the blocks are here and held. A recursive pin is never made direct. */
  async record(pins: readonly Pin[]): Promise<void> {
    const changes: Change[] = []
    for (const pin of pins) {
      checkPinName(pin.name)
      if (pin.type === 'recursive') {
        changes.push(put('recursive', pin), del('direct', pin.cid), del('pending', pin.cid))
      } else if (await this.find('recursive', pin.cid)) {
        throw new BarterError('bad-input', `${pin.cid} already pinned recursively`)
      } else {
        changes.push(put('direct', pin))
      }
    }
    await this.#database.write(changes, { sync: true })
  }

  async recordPending(pins: readonly Pin[]): Promise<void> {
    for (const pin of pins) checkPinName(pin.name)
    await this.#database.write(
      pins.map((pin) => put('pending', pin)),
      { sync: true },
    )
  }

  /** Removes whatever pins these CIDs have. */
  async remove(cids: readonly CID[]): Promise<void> {
    const changes = cids.flatMap((cid) => [del('recursive', cid), del('direct', cid), del('pending', cid)])
    await this.#database.write(changes, { sync: true })
    this.#onRemoved()
  }
}

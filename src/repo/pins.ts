import type { CID } from 'multiformats/cid'
import { cidOfOwnText } from '../common/content/keys.ts'
import { BarterError } from '../common/errors.ts'
import type { Change, Database } from './database.ts'
import type { HostedPins } from './hosted-pins.ts'
import type { PinWriter } from './integrity/pin-writer.ts'
import { checkPinName } from './pin-names.ts'
import type { Pin, PinType } from './types.ts'

/** `pending` is a recursive pin whose blocks are still being fetched in the background. */
type PinKind = PinType | 'pending'

function keyOf(kind: PinKind, cid: CID | ''): string {
  return `/pins/${kind}/${cid}`
}

function put(kind: PinKind, { cid, name }: Pin): Change {
  return { type: 'put', key: keyOf(kind, cid), value: Buffer.from(JSON.stringify({ name: name || undefined })) }
}

function del(kind: PinKind, cid: CID): Change {
  return { type: 'del', key: keyOf(kind, cid) }
}

function decode(kind: PinKind, cid: CID, value: Uint8Array): Pin {
  const { name } = JSON.parse(Buffer.from(value).toString()) as { name?: string }
  return { cid, type: kind === 'direct' ? 'direct' : 'recursive', name }
}

/** The records of what is pinned. A CID has one pin at most, and every change is on disk when it returns. */
export class Pins {
  readonly hosted: HostedPins
  readonly #database: Database
  readonly #writer: PinWriter
  readonly #onRemoved: () => void

  constructor(database: Database, writer: PinWriter, hosted: HostedPins, onRemoved: () => void) {
    this.hosted = hosted
    this.#writer = writer
    this.#database = database
    this.#onRemoved = onRemoved
  }

  /** Throws unless these are all the pins that were written. */
  vouch(): Promise<void> {
    return this.#writer.vouch()
  }

  async get(cid: CID): Promise<Pin | undefined> {
    return (await this.find('recursive', cid)) ?? this.find('direct', cid)
  }

  async find(kind: PinKind, cid: CID): Promise<Pin | undefined> {
    const value = await this.#database.get(keyOf(kind, cid))
    return value && decode(kind, cid, value)
  }

  async *list(kind: PinKind): AsyncGenerator<Pin> {
    const prefix = keyOf(kind, '')
    for await (const [key, value] of this.#database.entries(prefix)) {
      const pin = decode(kind, cidOfOwnText(key.slice(prefix.length)), value)
      // Two pins of one CID that were made at the same moment can both be written; the recursive one counts.
      if (kind !== 'direct' || !(await this.find('recursive', pin.cid))) yield pin
    }
  }

  async *roots(kind: PinKind): AsyncGenerator<CID> {
    for await (const pin of this.list(kind)) yield pin.cid
  }

  /** The roots of all DAGs that must be whole: the owner's, and then the hosted ones. */
  async *wholeRoots(): AsyncGenerator<CID> {
    yield* this.roots('recursive')
    yield* this.hosted.roots('whole')
  }

  async keepsWhole(root: CID): Promise<boolean> {
    return (await this.find('recursive', root)) !== undefined || this.hosted.keepsWhole(root)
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
    await this.#writer.write(changes)
  }

  async recordPending(pins: readonly Pin[]): Promise<void> {
    for (const pin of pins) checkPinName(pin.name)
    await this.#writer.write(pins.map((pin) => put('pending', pin)))
  }

  /** Removes whatever pins these CIDs have. */
  async remove(cids: readonly CID[]): Promise<void> {
    const changes = cids.flatMap((cid) => [del('recursive', cid), del('direct', cid), del('pending', cid)])
    await this.#writer.write(changes)
    this.#onRemoved()
  }
}

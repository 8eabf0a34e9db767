import { dhtDefaults } from '../../defaults/dht.ts'
import type { Contact } from './contact.ts'
import { closestTo, type Position, sharedBits } from './keyspace.ts'

export interface TableEntry extends Contact {
  heardAt: number
  /** Its last question went unanswered. It is kept, in case the fault was this machine's, until another can replace it. */
  hasFailed: boolean
  /** The network that it is in, if that counts. */
  range: string | undefined
}

/** The routing table: for each length of prefix shared with this node, a bucket of servers. Those that have lasted stay. */
export class Table {
  readonly #self: Position
  readonly #entries = new Map<string, TableEntry>()

  constructor(self: Position) {
    this.#self = self
  }

  get entries(): TableEntry[] {
    return [...this.#entries.values()]
  }

  get live(): TableEntry[] {
    return this.entries.filter(({ hasFailed }) => !hasFailed)
  }

  get hasLive(): boolean {
    return this.#entries.values().some(({ hasFailed }) => !hasFailed)
  }

  bucketOf({ position }: Contact): number {
    return sharedBits(position, this.#self)
  }

  closest(target: Position, count: number = dhtDefaults.replicas): Contact[] {
    return closestTo(target, this.live, count)
  }

  /** Notes that a server is there, and takes it in if there is room. */
  heard(contact: Contact, range: string | undefined, heardAt: number): void {
    if (!this.#entries.has(contact.name) && !this.#makeRoom(contact, range)) return
    // Copies, as the bytes may be views of a large message.
    const [id, ...addresses] = [contact.id, ...contact.addresses].map((bytes) => Uint8Array.from(bytes))
    this.#entries.set(contact.name, {
      ...contact,
      id: id as Contact['id'],
      addresses,
      range,
      heardAt,
      hasFailed: false,
    })
  }

  failed(name: string): void {
    const entry = this.#entries.get(name)
    if (entry) entry.hasFailed = true
  }

  remove(name: string): void {
    this.#entries.delete(name)
  }

  #makeRoom(contact: Contact, range: string | undefined): boolean {
    const { replicas, peersPerRange } = dhtDefaults
    const { live } = this
    if (range && live.length >= replicas && live.filter((entry) => entry.range === range).length >= peersPerRange)
      return false
    const bucket = this.entries.filter((entry) => this.bucketOf(entry) === this.bucketOf(contact))
    if (bucket.length < replicas) return true
    return this.#entries.delete(bucket.find(({ hasFailed }) => hasFailed)?.name ?? '')
  }
}

import { hash } from 'node:crypto'
import type { Clock } from '../../src/bitswap/ports.ts'
import { type Contact, contactOf } from '../../src/net/dht/contact.ts'
import { closestTo, type Position, positionOf, regionAround, sharedBits } from '../../src/net/dht/keyspace.ts'
import { type LookupResult, lookUp } from '../../src/net/dht/lookup.ts'
import type { SweepClient } from '../../src/net/dht/sweep.ts'

const BUCKET = 20
/** As the connection manager's high water mark has it. */
const KEPT_CONNECTIONS = 96

/** A DHT too large to run: each server knows a bucket's worth of every distance, and a fifth are dead. */
export class ModelDht implements SweepClient {
  readonly counts = { lookUps: 0, questions: 0, connections: 0, deadDials: 0, records: 0 }
  /** Sorted by position. */
  readonly servers: Contact[]
  onRecords?: (server: Contact, keys: Uint8Array[]) => void
  /** Stands for the time of a question, and may never settle. */
  answerTime: (server: Contact, signal: AbortSignal) => Promise<void> | undefined = () => undefined
  readonly #clock: Clock
  readonly #connected = new Set<string>()

  constructor(size: number, clock: Clock) {
    this.#clock = clock
    const ids = Array.from({ length: size }, (_, index) => hash('sha256', `server ${index}`, 'buffer'))
    this.servers = ids.map((id) => contactOf({ id, addresses: [] })).sort((a, b) => a.position - b.position)
  }

  isAlive({ id }: Contact): boolean {
    return (id[0] as number) % 5 !== 0
  }

  closest(key: Uint8Array, signal: AbortSignal, near: Contact[] = []): Promise<LookupResult> {
    const target = positionOf(key)
    this.counts.lookUps++
    const ask = async (server: Contact, asking: AbortSignal): Promise<Contact[]> => {
      await this.answerTime(server, asking)
      this.#reach(server)
      this.counts.questions++
      return closestTo(target, this.#tableAt(server.position), BUCKET)
    }
    const seeds = closestTo(target, [...this.#tableAt(0), ...near], 3 * BUCKET)
    return lookUp({ target, seeds, width: 10, ask, clock: this.#clock, signal })
  }

  async announce(server: Contact, keys: Uint8Array[]): Promise<number> {
    this.#reach(server)
    this.counts.records += keys.length
    this.onRecords?.(server, keys)
    return keys.length
  }

  #reach(server: Contact): void {
    if (!this.isAlive(server)) {
      this.counts.deadDials++
      throw new Error('no answer')
    }
    if (!this.#connected.delete(server.name)) this.counts.connections++
    this.#connected.add(server.name)
    const [oldest = ''] = this.#connected
    if (this.#connected.size > KEPT_CONNECTIONS) this.#connected.delete(oldest)
  }

  #tableAt(position: Position): Contact[] {
    return Array.from({ length: 24 }, (_, bit) => {
      const { start } = regionAround((position ^ (1 << (31 - bit))) >>> 0, bit + 1)
      const [from, to] = [this.#firstFrom(start), this.#firstFrom(start + 2 ** (31 - bit))]
      const size = Math.min(BUCKET, to - from)
      const pick = (index: number): number =>
        from + ((position + Math.floor((index * (to - from)) / size)) % (to - from))
      return Array.from({ length: size }, (_, index) => this.servers[pick(index)] as Contact)
    })
      .flat()
      .filter((server) => sharedBits(server.position, position) < 32)
  }

  #firstFrom(position: Position): number {
    let [low, high] = [0, this.servers.length]
    while (low < high) {
      const middle = (low + high) >> 1
      if ((this.servers[middle] as Contact).position < position) low = middle + 1
      else high = middle
    }
    return low
  }
}

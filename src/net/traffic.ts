import type { Libp2p, Stream } from '@libp2p/interface'
import type { Traffic } from './types.ts'

export type Direction = 'in' | 'out'

/** The rate forgets the past with this time constant. */
const RATE_SECONDS = 1

class Counter {
  bytes = 0
  #recentBytes = 0
  #decayedAt = 0

  get bytesPerSecond(): number {
    this.add(0, performance.now())
    return Math.floor(this.#recentBytes / RATE_SECONDS)
  }

  add(bytes: number, now: number): void {
    this.bytes += bytes
    this.#recentBytes = bytes + this.#recentBytes * Math.exp((this.#decayedAt - now) / 1000 / RATE_SECONDS)
    this.#decayedAt = now
  }
}

type Counters = Record<Direction, Counter>

const newCounters = (): Counters => ({ in: new Counter(), out: new Counter() })

/** Counts the bytes of streams: in all, by connected peer and by protocol. */
export class TrafficMeter {
  readonly #total = newCounters()
  readonly #byPeer = new Map<string, Counters>()
  readonly #byProtocol = new Map<string, Counters>()
  readonly #accounts = new WeakMap<Stream, Counters[]>()
  /** A stream carries bytes before its protocol is agreed. */
  readonly #unassigned = new WeakMap<Stream, Counters>()

  watch(libp2p: Libp2p): void {
    libp2p.addEventListener('peer:disconnect', ({ detail }) => void this.#byPeer.delete(detail.toString()))
    libp2p.use((stream, connection, next) => {
      if (connection.status === 'open') this.#assign(stream, connection.remotePeer.toString())
      next(stream, connection)
    })
  }

  count(stream: Stream, direction: Direction, bytes: number): void {
    const now = performance.now()
    this.#total[direction].add(bytes, now)
    for (const counters of this.#accounts.get(stream) ?? [countersIn(this.#unassigned, stream)]) {
      counters[direction].add(bytes, now)
    }
  }

  read(of?: { peer: string } | { protocol: string }): Traffic {
    const found = of && ('peer' in of ? this.#byPeer.get(of.peer) : this.#byProtocol.get(of.protocol))
    const counters = of === undefined ? this.#total : (found ?? newCounters())
    return {
      bytesIn: counters.in.bytes,
      bytesOut: counters.out.bytes,
      bytesInPerSecond: counters.in.bytesPerSecond,
      bytesOutPerSecond: counters.out.bytesPerSecond,
    }
  }

  #assign(stream: Stream, peer: string): void {
    const accounts = [countersIn(this.#byPeer, peer), countersIn(this.#byProtocol, stream.protocol)]
    const early = this.#unassigned.get(stream)
    for (const counters of accounts) {
      counters.in.add(early?.in.bytes ?? 0, performance.now())
      counters.out.add(early?.out.bytes ?? 0, performance.now())
    }
    this.#accounts.set(stream, accounts)
  }
}

function countersIn<Key>(
  table: { get(key: Key): Counters | undefined; set(key: Key, value: Counters): unknown },
  key: Key,
): Counters {
  const counters = table.get(key) ?? newCounters()
  table.set(key, counters)
  return counters
}

import type { Peer } from '../../bitswap/ports.ts'
import type { Message } from '../../bitswap/wire/message.ts'
import { hashKey } from '../../common/block.ts'
import type { NodePlan, Plan } from '../scenario/plan.ts'
import type { Observer } from '../stream.ts'

/** Each series has this many bins; when time runs past the last, neighbouring bins are merged. */
const BINS = 256
const FIRST_BIN_MS = 0.125

/** Wire bytes out and in; bytes of blocks that were new to the node, and that were not. */
export type Measure = 'sent' | 'received' | 'useful' | 'duplicate'

export interface NodeRecord {
  /** By block number: 1 for those that it was given or sent. */
  readonly seen: Uint8Array
  readonly totals: Record<Measure, number>
  readonly series: Record<Measure, Float64Array>
  /** Bytes of blocks that came from each peer. */
  readonly sources: Map<Peer, number>
}

function byMeasure<Value>(make: () => Value): Record<Measure, Value> {
  return { sent: make(), received: make(), useful: make(), duplicate: make() }
}

/** Counts what crosses the wire. It takes no figure from the engines that it judges. */
export class Recorder implements Observer {
  messages = 0
  lostMessages = 0
  usefulBytes = 0
  lastUsefulMs = 0
  binMs = FIRST_BIN_MS
  readonly #now: () => number
  readonly #records = new Map<Peer, NodeRecord>()
  readonly #blockNumbers: Map<string, number>

  constructor({ content, nodes }: Plan, now: () => number) {
    this.#now = now
    this.#blockNumbers = new Map(content.map(({ cid }, number) => [hashKey(cid), number]))
    for (const { name, holds } of nodes) {
      const series = byMeasure(() => new Float64Array(BINS))
      this.#records.set(name, { seen: holds.slice(), totals: byMeasure(() => 0), series, sources: new Map() })
    }
  }

  of(node: NodePlan): NodeRecord {
    return this.#record(node.name)
  }

  carried(from: Peer, to: Peer, wireBytes: number): void {
    this.#count(this.#record(from), 'sent', wireBytes)
    this.#count(this.#record(to), 'received', wireBytes)
  }

  delivered(from: Peer, to: Peer, message: Message): void {
    this.messages++
    for (const { cid, bytes } of message.blocks) {
      const number = this.#blockNumbers.get(hashKey(cid))
      if (number === undefined) continue
      const record = this.#record(to)
      record.sources.set(from, (record.sources.get(from) ?? 0) + bytes.length)
      this.#count(record, record.seen[number] ? 'duplicate' : 'useful', bytes.length)
      if (record.seen[number]) continue
      record.seen[number] = 1
      this.usefulBytes += bytes.length
      this.lastUsefulMs = this.#now()
    }
  }

  lost(): void {
    this.messages++
    this.lostMessages++
  }

  #record(name: Peer): NodeRecord {
    return this.#records.get(name) as NodeRecord
  }

  #count(record: NodeRecord, measure: Measure, bytes: number): void {
    const now = this.#now()
    while (now >= BINS * this.binMs) this.#mergeBins()
    const bin = Math.floor(now / this.binMs)
    const series = record.series[measure]
    series[bin] = (series[bin] ?? 0) + bytes
    record.totals[measure] += bytes
  }

  #mergeBins(): void {
    this.binMs *= 2
    for (const record of this.#records.values()) {
      for (const series of Object.values(record.series)) {
        for (let bin = 0; bin < BINS; bin++) series[bin] = (series[2 * bin] ?? 0) + (series[2 * bin + 1] ?? 0)
      }
    }
  }
}

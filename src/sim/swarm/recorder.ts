import type { Peer } from '../../bitswap/ports.ts'
import type { Message } from '../../bitswap/wire/message.ts'
import { hashKey } from '../../common/content/keys.ts'
import type { NodePlan, Plan } from '../scenario/plan.ts'
import type { Observer } from '../stream.ts'

/** Time is cut into this many bins; when it runs past the last, neighbouring bins are merged. */
const BINS = 256
const FIRST_BIN_MS = 0.125

/** Wire bytes out and in; bytes of blocks that were new to the node, and that were not. */
const COLUMNS = { sent: 0, received: 1, useful: 2, duplicate: 3 }
const COLUMNS_PER_NODE = Object.keys(COLUMNS).length
export type Measure = keyof typeof COLUMNS

/** A row for each bin, with every node's columns side by side, so that the row in use stays in the CPU's cache. */
interface Bins {
  binMs: number
  readonly bytes: Float64Array
}

/** Counts what crosses the wire. It takes no figure from the engines that it judges. */
export class Recorder implements Observer {
  messages = 0
  lostMessages = 0
  usefulBytes = 0
  lastUsefulMs = 0
  readonly #now: () => number
  readonly #nodeNumbers: Map<Peer, number>
  readonly #blockNumbers: Map<string, number>
  /** By node and block number: 1 for those that it was given or sent. */
  readonly #seen: Uint8Array[]
  readonly #sources: Map<Peer, number>[]
  readonly #bins: Bins
  /** The bins as they were before the first merge since the last new block: a long wait after it must not blur them. */
  #untilLastUseful?: Bins
  readonly #rowLength: number

  constructor({ content, nodes }: Plan, now: () => number) {
    this.#now = now
    this.#nodeNumbers = new Map(nodes.map(({ name }, number) => [name, number]))
    this.#blockNumbers = new Map(content.map(({ cid }, number) => [hashKey(cid), number]))
    this.#seen = nodes.map(({ holds }) => holds.slice())
    this.#sources = nodes.map(() => new Map())
    this.#rowLength = nodes.length * COLUMNS_PER_NODE
    this.#bins = { binMs: FIRST_BIN_MS, bytes: new Float64Array(BINS * this.#rowLength) }
  }

  /** The length of a bin of `series`. */
  get binMs(): number {
    return (this.#untilLastUseful ?? this.#bins).binMs
  }

  /** A node's bytes in each bin, at least up to the last new block. */
  series(node: NodePlan, measure: Measure): number[] {
    return this.#column(this.#untilLastUseful ?? this.#bins, node, measure)
  }

  totals(node: NodePlan): Record<'sent' | 'received' | 'duplicate', number> {
    const total = (measure: Measure): number =>
      this.#column(this.#bins, node, measure).reduce((sum, bytes) => sum + bytes)
    return { sent: total('sent'), received: total('received'), duplicate: total('duplicate') }
  }

  /** Bytes of blocks that came to a node from each peer. */
  sources({ name }: { name: Peer }): Map<Peer, number> {
    return this.#sources[this.#numberOf(name)] as Map<Peer, number>
  }

  carried(from: Peer, to: Peer, wireBytes: number): void {
    this.#count(from, COLUMNS.sent, wireBytes)
    this.#count(to, COLUMNS.received, wireBytes)
  }

  delivered(from: Peer, to: Peer, message: Message): void {
    this.messages++
    for (const { cid, bytes } of message.blocks) {
      const number = this.#blockNumbers.get(hashKey(cid))
      if (number === undefined) continue
      const sources = this.sources({ name: to })
      sources.set(from, (sources.get(from) ?? 0) + bytes.length)
      const seen = this.#seen[this.#numberOf(to)] as Uint8Array
      this.#count(to, seen[number] ? COLUMNS.duplicate : COLUMNS.useful, bytes.length)
      if (seen[number]) continue
      seen[number] = 1
      this.usefulBytes += bytes.length
      this.lastUsefulMs = this.#now()
      this.#untilLastUseful = undefined
    }
  }

  lost(): void {
    this.messages++
    this.lostMessages++
  }

  #numberOf(name: Peer): number {
    return this.#nodeNumbers.get(name) as number
  }

  #column({ bytes }: Bins, { name }: NodePlan, measure: Measure): number[] {
    const column = this.#numberOf(name) * COLUMNS_PER_NODE + COLUMNS[measure]
    return Array.from({ length: BINS }, (_, bin) => bytes[bin * this.#rowLength + column] ?? 0)
  }

  #count(name: Peer, column: number, bytes: number): void {
    const [now, bins] = [this.#now(), this.#bins]
    while (now >= BINS * bins.binMs) this.#mergeBins()
    const cell = Math.floor(now / bins.binMs) * this.#rowLength + this.#numberOf(name) * COLUMNS_PER_NODE + column
    bins.bytes[cell] = (bins.bytes[cell] ?? 0) + bytes
  }

  #mergeBins(): void {
    const [{ binMs, bytes }, row] = [this.#bins, this.#rowLength]
    this.#untilLastUseful ??= { binMs, bytes: bytes.slice() }
    for (let cell = 0; cell < bytes.length / 2; cell++) {
      const earlier = 2 * cell - (cell % row)
      bytes[cell] = (bytes[earlier] ?? 0) + (bytes[earlier + row] ?? 0)
    }
    bytes.fill(0, bytes.length / 2)
    this.#bins.binMs *= 2
  }
}

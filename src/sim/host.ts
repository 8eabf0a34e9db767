import type { NetworkEvents, Peer } from '../bitswap/ports.ts'
import type { ProtocolVersion } from '../bitswap/wire/message.ts'
import type { Fault } from './faults.ts'
import { Link } from './link.ts'
import type { VirtualStream } from './stream.ts'

export interface LineOptions {
  /** Shared by all the node's connections. No limit when left out. */
  upMbit?: number
  downMbit?: number
  /** The one-way delay between two nodes is the sum of theirs. */
  delayMs?: number
  /** Each message takes up to this much longer, in order. */
  jitterMs?: number
  /** The chance that a message to or from the node vanishes without notice. */
  loss?: number
  /** The newest version that the node speaks. */
  protocol?: ProtocolVersion
}

/** A node as the network sees it: its line, and its open streams. */
export class Host {
  readonly name: Peer
  readonly uplink: Link
  readonly downlink: Link
  readonly delayMs: number
  readonly jitterMs: number
  readonly loss: number
  readonly protocol: ProtocolVersion
  /** The outgoing stream of each connection. */
  readonly streams = new Map<Peer, VirtualStream>()
  events?: NetworkEvents
  fault?: Fault
  online = true

  constructor(name: Peer, options: LineOptions) {
    this.name = name
    this.uplink = new Link(options.upMbit ?? Number.POSITIVE_INFINITY)
    this.downlink = new Link(options.downMbit ?? Number.POSITIVE_INFINITY)
    this.delayMs = options.delayMs ?? 0
    this.jitterMs = options.jitterMs ?? 0
    this.loss = options.loss ?? 0
    this.protocol = options.protocol ?? 'zstd'
  }
}

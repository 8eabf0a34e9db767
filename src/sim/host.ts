import type { NetworkEvents, Peer } from '../bitswap/ports.ts'
import type { ProtocolVersion } from '../bitswap/wire/message.ts'
import { BarterError } from '../common/errors.ts'
import type { Fault } from './faults.ts'
import { Link } from './link.ts'
import { PROTOCOL_VERSIONS } from './protocol.ts'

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

/** A rate of 0 or a delay of NaN would stop the virtual clock without a word. */
function checkLine(name: Peer, line: LineOptions): void {
  const check = <Field extends keyof LineOptions>(
    field: Field,
    rule: string,
    fits: (value: NonNullable<LineOptions[Field]>) => boolean,
  ): void => {
    const value = line[field]
    if (value === undefined || fits(value)) return
    throw new BarterError('bad-input', `${field} of ${name} must be ${rule}, not ${value}`)
  }
  for (const rate of ['upMbit', 'downMbit'] as const) check(rate, 'a number above 0', (mbit) => mbit > 0)
  for (const time of ['delayMs', 'jitterMs'] as const)
    check(time, 'a number from 0 on', (ms) => Number.isFinite(ms) && ms >= 0)
  check('loss', 'a number from 0 to 1', (chance) => chance >= 0 && chance <= 1)
  check('protocol', `one of ${PROTOCOL_VERSIONS.join(', ')}`, (version) => PROTOCOL_VERSIONS.includes(version))
}

/** A node as the network sees it: its line, and its open streams. */
export class Host<Stream> {
  readonly name: Peer
  readonly uplink: Link
  readonly downlink: Link
  readonly delayMs: number
  readonly jitterMs: number
  readonly loss: number
  readonly protocol: ProtocolVersion
  /** The outgoing stream of each connection. */
  readonly streams = new Map<Peer, Stream>()
  events?: NetworkEvents
  fault?: Fault
  online = true

  constructor(name: Peer, options: LineOptions) {
    checkLine(name, options)
    this.name = name
    this.uplink = new Link(options.upMbit ?? Number.POSITIVE_INFINITY)
    this.downlink = new Link(options.downMbit ?? Number.POSITIVE_INFINITY)
    this.delayMs = options.delayMs ?? 0
    this.jitterMs = options.jitterMs ?? 0
    this.loss = options.loss ?? 0
    this.protocol = options.protocol ?? 'barter'
  }
}

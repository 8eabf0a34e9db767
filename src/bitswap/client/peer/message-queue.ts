import type { CID } from 'multiformats/cid'
import { clientDefaults } from '../../../defaults/bitswap.ts'
import type { Clock, NetworkPort, Peer, Timer } from '../../ports.ts'
import { EMPTY_MESSAGE, type WantEntry, type WantType } from '../../wire/message.ts'
import { backoff } from '../backoff.ts'
import * as transition from '../wantlist/transitions.ts'
import type { CancelWhen, PeerWant } from '../wantlist/want.ts'

const TOP_PRIORITY = 2 ** 31 - 1

export interface QueueContext {
  readonly clock: Clock
  readonly network: Pick<NetworkPort, 'send'>
  /** Has the queue send what it holds, once this turn's planning is done. */
  flushSoon(queue: MessageQueue): void
}

/**
 * Derives the messages to one peer from what it should know less what it was told.
 * A probe is a want-have, or, for a peer that has none, a want-block that no window waits for.
 */
export class MessageQueue {
  readonly #context: QueueContext
  readonly #peer: Peer
  readonly #probeType: WantType
  readonly #unsentRequests = new Set<PeerWant>()
  readonly #unsentProbes = new Set<PeerWant>()
  readonly #unsentInitialProbes = new Set<PeerWant>()
  readonly #sentRequests = new Set<PeerWant>()
  readonly #sentProbes = new Set<PeerWant>()
  #cancels = new Map<string, CID>()
  #cancelsDue = false
  #priority = TOP_PRIORITY
  #writing = false
  #failures = 0
  #stopped = false
  #idleTimer: Timer | undefined
  #resendTimer: Timer | undefined

  constructor(context: QueueContext, peer: Peer, probeType: WantType) {
    this.#context = context
    this.#peer = peer
    this.#probeType = probeType
  }

  /** How many more wants the peer is sure to accept, beside those kept free for initial probes. */
  get room(): number {
    return this.#freeWants - clientDefaults.initialProbesPerPeer
  }

  get #freeWants(): number {
    return clientDefaults.wantsPerPeer - this.#sentProbes.size - this.#sentRequests.size - this.#unsentRequests.size
  }

  /** All that the peer has been told of, or is about to be. */
  get entries(): { requests: PeerWant[]; probes: PeerWant[] } {
    return {
      requests: [...this.#unsentRequests, ...this.#sentRequests],
      probes: [...this.#unsentInitialProbes, ...this.#unsentProbes, ...this.#sentProbes],
    }
  }

  request(peerWant: PeerWant): void {
    if (!this.#unsentProbes.delete(peerWant)) this.#unsentInitialProbes.delete(peerWant)
    const alreadyKnown = this.#sentProbes.delete(peerWant) && this.#probeType === 'block'
    if (alreadyKnown) this.#sentRequests.add(peerWant)
    else this.#unsentRequests.add(peerWant)
    this.#context.flushSoon(this)
  }

  /**
   * Asks afresh, after a cancel if need be: Helia ignores a repeated want, and Kubo never turns one into a want-have.
   * An initial probe, one of a session's first questions, passes the probes that wait for room.
   */
  probe(peerWant: PeerWant, isInitial = false): void {
    this.withdraw(peerWant, peerWant.leftStanding ? 'not-yet' : 'now')
    const line = isInitial ? this.#unsentInitialProbes : this.#unsentProbes
    line.add(peerWant)
    transition.probeQueued(peerWant)
    this.#context.flushSoon(this)
  }

  withdraw(peerWant: PeerWant, cancel: CancelWhen): void {
    const wasSent = this.#sentProbes.delete(peerWant) || this.#sentRequests.delete(peerWant)
    if (!wasSent && !this.#unsentProbes.delete(peerWant) && !this.#unsentInitialProbes.delete(peerWant))
      this.#unsentRequests.delete(peerWant)
    if (wasSent && this.#unsentProbes.size + this.#unsentInitialProbes.size > 0) this.#context.flushSoon(this)
    if (!transition.withdrawn(peerWant, cancel === 'not-yet')) return
    if (cancel === 'never' || this.#stopped) return
    this.#cancels.set(peerWant.want.key, peerWant.want.cid)
    if (cancel === 'now') this.#sendCancels()
    else this.#idleTimer ??= this.#context.clock.after(clientDefaults.idleCancelMs, () => this.#idle())
  }

  /** Everything that is still wanted is sent again. */
  streamLost(): void {
    if (this.#stopped) return
    for (const peerWant of this.#sentRequests) this.#unsentRequests.add(peerWant)
    for (const peerWant of this.#sentProbes) this.#unsentProbes.add(peerWant)
    this.#sentRequests.clear()
    this.#sentProbes.clear()
    if (this.#resendTimer !== undefined || !this.#hasNews()) return
    const waitMs = backoff(clientDefaults.resendMs, this.#failures++, clientDefaults.maxResendMs)
    this.#resendTimer = this.#context.clock.after(waitMs, () => {
      this.#resendTimer = undefined
      this.#context.flushSoon(this)
    })
  }

  /** The peer has answered something, so the stream to it works. */
  heard(): void {
    this.#failures = 0
  }

  flush(): void {
    if (this.#writing || this.#stopped || this.#resendTimer !== undefined || !this.#hasNews()) return
    const cancels = this.#cancels
    this.#cancels = new Map()
    this.#cancelsDue = false
    const wants: WantEntry[] = []
    let clash = false
    for (const peerWant of this.#unsentRequests) {
      clash ||= cancels.has(peerWant.want.key)
      wants.push(this.#tell(peerWant, 'block', this.#unsentRequests, this.#sentRequests))
    }
    for (const line of [this.#unsentInitialProbes, this.#unsentProbes]) {
      for (const peerWant of line) {
        if (!this.#canSendFrom(line)) break
        clash ||= cancels.has(peerWant.want.key)
        wants.push(this.#tell(peerWant, this.#probeType, line, this.#sentProbes))
      }
    }
    // Kubo lets a cancel win over a want in the same message, and counts new wants before it applies cancels.
    const cancelsFirst = clash || (wants.length > 0 && cancels.size > this.#freeWants)
    const entries = Array.from(cancels.values(), cancelEntry)
    void this.#write(cancelsFirst ? [entries, wants] : [entries.concat(wants)], cancels)
  }

  stop(): void {
    this.#stopped = true
    this.#idleTimer?.cancel()
    this.#resendTimer?.cancel()
  }

  #hasNews(): boolean {
    if (this.#unsentRequests.size > 0 || (this.#cancelsDue && this.#cancels.size > 0)) return true
    return this.#canSendFrom(this.#unsentInitialProbes) || this.#canSendFrom(this.#unsentProbes)
  }

  #canSendFrom(line: Set<PeerWant>): boolean {
    const extra = line === this.#unsentInitialProbes ? clientDefaults.initialProbesPerPeer : 0
    return line.size > 0 && this.#sentProbes.size < clientDefaults.probesPerPeer + extra && this.room + extra > 0
  }

  #tell(peerWant: PeerWant, type: WantType, from: Set<PeerWant>, to: Set<PeerWant>): WantEntry {
    from.delete(peerWant)
    to.add(peerWant)
    transition.sent(peerWant, this.#context.clock.now())
    // Falling priorities make every server answer in the order of asking.
    this.#priority = this.#priority > 1 ? this.#priority - 1 : TOP_PRIORITY
    const { want, unlessClaimed, subtree } = peerWant
    return { cid: want.cid, type, priority: this.#priority, cancel: false, sendDontHave: true, unlessClaimed, subtree }
  }

  #idle(): void {
    this.#idleTimer = undefined
    if (this.#cancels.size > 0) this.#sendCancels()
  }

  #sendCancels(): void {
    this.#cancelsDue = true
    this.#context.flushSoon(this)
  }

  async #write(messages: WantEntry[][], cancels: Map<string, CID>): Promise<void> {
    this.#writing = true
    try {
      await Promise.all(messages.map((wants) => this.#context.network.send(this.#peer, { ...EMPTY_MESSAGE, wants })))
    } catch {
      // Cancels alone are not tried for ever: the peer's list is only a little too long without them.
      if (this.#failures === 0) for (const [key, cid] of cancels) this.#cancels.set(key, cid)
      this.#cancelsDue = true
      this.streamLost()
    }
    this.#writing = false
    if (this.#hasNews()) this.#context.flushSoon(this)
  }
}

function cancelEntry(cid: CID): WantEntry {
  return { cid, type: 'block', priority: 0, cancel: true, sendDontHave: false }
}

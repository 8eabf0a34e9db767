import type { CID } from 'multiformats/cid'
import { clientDefaults } from '../../defaults/bitswap.ts'
import type { Peer, Timer } from '../ports.ts'
import { EMPTY_MESSAGE, type WantEntry, type WantType } from '../wire/message.ts'
import { backoff } from './backoff.ts'
import type { ClientContext } from './context.ts'
import type { Ask } from './want.ts'

const TOP_PRIORITY = 2 ** 31 - 1

/**
 * `now` may save a block from being sent; `idle` only tidies the peer's list; `never` is for what it has dropped;
 * `not-yet` leaves the want with the peer.
 */
export type CancelWhen = 'now' | 'idle' | 'never' | 'not-yet'

/**
 * Derives the messages to one peer from what it should know less what it was told.
 * A probe is a want-have, or, for a peer that has none, a want-block that no window waits for.
 */
export class MessageQueue {
  readonly #context: ClientContext
  readonly #peer: Peer
  readonly #probeType: WantType
  readonly #unsentRequests = new Set<Ask>()
  readonly #unsentProbes = new Set<Ask>()
  readonly #unsentScouts = new Set<Ask>()
  readonly #sentRequests = new Set<Ask>()
  readonly #sentProbes = new Set<Ask>()
  #cancels = new Map<string, CID>()
  #cancelsDue = false
  #priority = TOP_PRIORITY
  #writing = false
  #failures = 0
  #stopped = false
  #idleTimer: Timer | undefined
  #resendTimer: Timer | undefined

  constructor(context: ClientContext, peer: Peer, probeType: WantType) {
    this.#context = context
    this.#peer = peer
    this.#probeType = probeType
  }

  /** How many more wants the peer is sure to accept, beside those kept free for scouts. */
  get room(): number {
    return this.#freeWants - clientDefaults.scoutsPerPeer
  }

  get #freeWants(): number {
    return clientDefaults.wantsPerPeer - this.#sentProbes.size - this.#sentRequests.size - this.#unsentRequests.size
  }

  request(ask: Ask): void {
    if (!this.#unsentProbes.delete(ask)) this.#unsentScouts.delete(ask)
    const alreadyKnown = this.#sentProbes.delete(ask) && this.#probeType === 'block'
    if (alreadyKnown) this.#sentRequests.add(ask)
    else this.#unsentRequests.add(ask)
    this.#context.flushSoon(this)
  }

  /**
   * Asks afresh, after a cancel if need be: Helia ignores a repeated want, and Kubo never turns one into a want-have.
   * A scout, one of a session's first questions, passes the probes that wait for room.
   */
  probe(ask: Ask, isScout = false): void {
    this.withdraw(ask, ask.leftStanding ? 'not-yet' : 'now')
    const line = isScout ? this.#unsentScouts : this.#unsentProbes
    line.add(ask)
    ask.askedAt = Number.POSITIVE_INFINITY
    this.#context.flushSoon(this)
  }

  withdraw(ask: Ask, cancel: CancelWhen): void {
    const wasSent = this.#sentProbes.delete(ask) || this.#sentRequests.delete(ask)
    if (!wasSent && !this.#unsentProbes.delete(ask) && !this.#unsentScouts.delete(ask)) this.#unsentRequests.delete(ask)
    if (wasSent && this.#unsentProbes.size + this.#unsentScouts.size > 0) this.#context.flushSoon(this)
    ask.leftStanding = cancel === 'not-yet'
    if (!ask.told || ask.leftStanding) return
    ask.told = false
    if (cancel === 'never' || this.#stopped) return
    this.#cancels.set(ask.want.key, ask.want.cid)
    if (cancel === 'now') this.#sendCancels()
    else this.#idleTimer ??= this.#context.clock.after(clientDefaults.idleCancelMs, () => this.#idle())
  }

  /** Everything that is still wanted is sent again. */
  streamLost(): void {
    if (this.#stopped) return
    for (const ask of this.#sentRequests) this.#unsentRequests.add(ask)
    for (const ask of this.#sentProbes) this.#unsentProbes.add(ask)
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
    for (const ask of this.#unsentRequests) {
      clash ||= cancels.has(ask.want.key)
      wants.push(this.#tell(ask, 'block', this.#unsentRequests, this.#sentRequests))
    }
    for (const line of [this.#unsentScouts, this.#unsentProbes]) {
      for (const ask of line) {
        if (!this.#canSendFrom(line)) break
        clash ||= cancels.has(ask.want.key)
        wants.push(this.#tell(ask, this.#probeType, line, this.#sentProbes))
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
    return this.#canSendFrom(this.#unsentScouts) || this.#canSendFrom(this.#unsentProbes)
  }

  #canSendFrom(line: Set<Ask>): boolean {
    const extra = line === this.#unsentScouts ? clientDefaults.scoutsPerPeer : 0
    return line.size > 0 && this.#sentProbes.size < clientDefaults.probesPerPeer + extra && this.room + extra > 0
  }

  #tell(ask: Ask, type: WantType, from: Set<Ask>, to: Set<Ask>): WantEntry {
    from.delete(ask)
    to.add(ask)
    ask.told = true
    ask.askedAt = this.#context.clock.now()
    // Falling priorities make every server answer in the order of asking.
    this.#priority = this.#priority > 1 ? this.#priority - 1 : TOP_PRIORITY
    const { want, unlessClaimed } = ask
    const chain = type === 'block' ? want.chain : undefined
    return { cid: want.cid, type, priority: this.#priority, cancel: false, sendDontHave: true, unlessClaimed, chain }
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

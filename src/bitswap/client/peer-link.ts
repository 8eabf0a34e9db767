import { clientDefaults } from '../../defaults/bitswap.ts'
import type { Peer } from '../ports.ts'
import type { ProtocolVersion } from '../wire/message.ts'
import { hasPresences } from '../wire/protocols.ts'
import type { ClientContext } from './context.ts'
import { DontHaveTimeout } from './dont-have-timeout.ts'
import { type CancelWhen, MessageQueue } from './message-queue.ts'
import { Pipeline } from './pipeline.ts'
import type { SessionState } from './session.ts'
import { type Ask, askOf, setAnswer, type Want } from './want.ts'

/** The client's side of one connected peer. All sessions share its window and its message queue. */
export class PeerLink {
  readonly peer: Peer
  version: ProtocolVersion
  /** Whether it knows want-have, HAVE and DONT_HAVE. */
  readonly answers: boolean
  readonly pipeline = new Pipeline()
  readonly timeout: DontHaveTimeout
  readonly queue: MessageQueue
  /** The sessions that fetch from it. */
  readonly sessions = new Set<SessionState>()
  readonly #context: ClientContext

  constructor(context: ClientContext, peer: Peer, version: ProtocolVersion) {
    this.#context = context
    this.peer = peer
    this.version = version
    this.answers = hasPresences(version)
    this.queue = new MessageQueue(context, peer, this.answers ? 'have' : 'block')
    this.timeout = new DontHaveTimeout(context.clock, this.pipeline, ({ ask }) => ask.want.owner.timedOut(ask))
  }

  /** False from a timeout until it next delivers. */
  get reliable(): boolean {
    return this.timeout.strikes === 0
  }

  get hasRoom(): boolean {
    if (this.queue.room <= 0) return false
    return this.reliable
      ? this.pipeline.hasRoom
      : this.pipeline.requests.size < clientDefaults.trialWants && !this.timeout.resting
  }

  /** When to cancel a want that this peer has served. barter drops it unasked; Helia would ignore it next time. */
  get cancelServed(): CancelWhen {
    return this.version === 'zstd' ? 'never' : 'idle'
  }

  /** With `anyWillDo`, a barter node may turn down a block that it has just sent elsewhere. */
  request(want: Want, bytes: number, anyWillDo: boolean): void {
    const unlessClaimed = anyWillDo && this.version === 'zstd' && !want.asks.has(this)
    const ask = askOf(want, this)
    ask.unlessClaimed = unlessClaimed
    want.request = this.pipeline.add(ask, bytes, this.#context.clock.now())
    this.#context.intake.count(want.request.wireBytes)
    this.queue.request(ask)
    this.timeout.watch()
  }

  /** Takes the ask off the peer's list and out of its window, but remembers the answer. */
  withdraw(ask: Ask, cancel: CancelWhen): void {
    this.queue.withdraw(ask, cancel)
    const { request } = ask.want
    if (request?.ask !== ask) return
    ask.want.request = undefined
    ask.unlessClaimed = false
    this.pipeline.remove(request)
    this.#context.intake.count(-request.wireBytes)
    if (this.pipeline.requests.size === 0) this.timeout.stop()
    this.offerRoom()
  }

  forget(ask: Ask, cancel: CancelWhen): void {
    this.withdraw(ask, cancel)
    setAnswer(ask, 'none')
    ask.want.asks.delete(this)
  }

  /** The first answer to an ask has come. */
  answered(ask: Ask): void {
    this.queue.heard()
    // An ask that was sent twice may be answered for the first time, which would make the peer seem nearer.
    const sentOnce = ask.renewals + ask.failures === 0 && ask.want.request?.ask !== ask
    if (sentOnce) this.pipeline.window.answerCame(Math.max(0, this.#context.clock.now() - ask.askedAt))
  }

  /** A wanted block has come. */
  delivered(now: number): void {
    this.queue.heard()
    this.pipeline.deliveredAt = now
    if (this.reliable) return
    this.timeout.strikes = 0
    this.offerRoom()
  }

  offerRoom(): void {
    for (const session of this.sessions) if (session.open.size > 0) this.#context.planSoon(session)
  }

  stop(): void {
    this.queue.stop()
    this.timeout.stop()
  }
}

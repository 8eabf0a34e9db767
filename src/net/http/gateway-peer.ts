import type { CID } from 'multiformats/cid'
import type { Clock, Timer } from '../../bitswap/ports.ts'
import { EMPTY_MESSAGE, type Message, type WantEntry } from '../../bitswap/wire/message.ts'
import { hashKey } from '../../common/content/keys.ts'
import { messageOf } from '../../common/errors.ts'
import { retrievalDefaults } from '../../defaults/http-routing.ts'
import type { BlockRequest, Outcome } from './block-request.ts'
import type { RefusalKind } from './refusals.ts'

/** How long a gateway must not be dialled, and why. */
export interface Ban {
  kind: RefusalKind
  ms: number
}

export interface GatewayPeerInit {
  clock: Clock
  workers: number
  request(asked: Omit<BlockRequest, 'maxBytes'>): Promise<Outcome>
  receiving(bytes: number): void
  /** While a returned promise is pending, the request keeps its place, so that a slow store slows the asking. */
  received(message: Message, wireBytes: number): Promise<void> | undefined
  /** Asks to be closed. */
  leave(reason: string, ban?: Ban): void
}

interface Job {
  readonly want: WantEntry
  readonly key: string
  /** Set while its request is under way. */
  running?: AbortController
  bufferedBytes: number
  retried: boolean
}

/** Makes a gateway look like a Bitswap 1.2.0 peer: wants become requests, a few at a time, and answers become messages. */
export class GatewayPeer {
  /** When it last had a block that we wanted, or was dialled. */
  usefulAt: number
  readonly #init: GatewayPeerInit
  readonly #jobs = new Map<string, Job>()
  readonly #waiting = { block: new Set<Job>(), have: new Set<Job>() }
  readonly #running = { block: 0, have: 0 }
  /** Requests allowed at once. It halves when the gateway says that it is busy, and then grows by one a round. */
  #allowed: number
  #pause: Timer | undefined
  #pausedUntil = Number.NEGATIVE_INFINITY
  #pausesInARow = 0
  #faultsInARow = 0
  #bufferedBytes = 0
  #idleCheck: Timer

  constructor(init: GatewayPeerInit) {
    this.#init = init
    this.#allowed = init.workers
    this.usefulAt = init.clock.now()
    this.#idleCheck = init.clock.after(retrievalDefaults.idleMs, () => this.#leaveIfIdle())
  }

  get bufferedBytes(): number {
    return this.#bufferedBytes
  }

  /** What is left of a pause that the gateway asked for. */
  get pauseMs(): number {
    return Math.max(0, this.#pausedUntil - this.#init.clock.now())
  }

  /** The engine keeps a bounded number of wants open at a peer, and so bounds the queue. */
  take(wants: readonly WantEntry[]): void {
    for (const want of wants) {
      const key = hashKey(want.cid)
      const known = this.#jobs.get(key)
      if (known && !want.cancel && (known.want.type === 'block' || want.type === 'have')) continue
      if (known) this.#end(known)
      if (want.cancel) continue
      const job = { want, key, bufferedBytes: 0, retried: false }
      this.#jobs.set(key, job)
      this.#waiting[want.type].add(job)
    }
    this.#startWaiting()
  }

  close(): void {
    this.#idleCheck.cancel()
    this.#pause?.cancel()
    for (const job of this.#jobs.values()) this.#end(job)
  }

  #end(job: Job): void {
    this.#jobs.delete(job.key)
    this.#waiting[job.want.type].delete(job)
    job.running?.abort()
  }

  #startWaiting(): void {
    const running = this.#running
    while (this.#pause === undefined && running.block + running.have + 1 <= this.#allowed) {
      const [block] = this.#waiting.block
      const [have] = running.have < this.#allowed / 2 ? this.#waiting.have : []
      // One question always goes along, so that a new fetch does not wait for the end of a long one.
      const job = running.have === 0 && running.block > 0 ? (have ?? block) : (block ?? have)
      if (job === undefined) return
      void this.#run(job)
    }
  }

  async #run(job: Job): Promise<void> {
    const { cid, type } = job.want
    const running = new AbortController()
    job.running = running
    this.#waiting[type].delete(job)
    this.#running[type]++
    const progress = (bytes: number): void => {
      job.bufferedBytes += bytes
      this.#bufferedBytes += bytes
      this.#init.receiving(bytes)
    }
    const outcome = await this.#init.request({ cid, type, progress, signal: running.signal }).catch(messageOf)
    job.running = undefined
    if (!running.signal.aborted)
      await (typeof outcome === 'string' ? this.#broke(job, outcome) : this.#heed(job, outcome))
    this.#bufferedBytes -= job.bufferedBytes
    job.bufferedBytes = 0
    this.#running[type]--
    this.#startWaiting()
  }

  /** Servers close connections that are idle or have served their share, so a first failure says nothing. */
  #broke(job: Job, problem: string): undefined {
    if (job.retried) this.#init.leave(problem)
    else this.#putBack({ ...job, retried: true })
  }

  #heed(job: Job, outcome: Outcome): Promise<void> | undefined {
    if (outcome.kind === 'busy') {
      this.#putBack(job)
      return void this.#slowDown(outcome.retryAfterMs)
    }
    const { cid } = job.want
    this.#jobs.delete(job.key)
    this.#pausesInARow = 0
    this.#allowed = Math.min(this.#allowed + 1 / this.#allowed, this.#init.workers)
    if (outcome.kind === 'block' || outcome.kind === 'have') this.usefulAt = this.#init.clock.now()
    if (outcome.kind === 'block') {
      this.#faultsInARow = 0
      return this.#init.received({ ...EMPTY_MESSAGE, blocks: [{ cid, bytes: outcome.bytes }] }, outcome.bytes.length)
    }
    const answered = this.#init.received(presence(cid, outcome.kind === 'have'), job.bufferedBytes)
    if (outcome.kind === 'fault' && ++this.#faultsInARow >= retrievalDefaults.faults) {
      this.#init.leave(outcome.problem, { kind: 'faulty', ms: retrievalDefaults.shutOutMs })
    }
    return answered
  }

  /** In its old place in the line, since the engine takes a want that others overtake for lost. */
  #putBack(job: Job): void {
    const again = { ...job, bufferedBytes: 0 }
    const { type, priority } = job.want
    const line = [...this.#waiting[type]]
    const place = line.findIndex((other) => other.want.priority < priority)
    this.#waiting[type] = new Set(line.toSpliced(place < 0 ? line.length : place, 0, again))
    this.#jobs.set(job.key, again)
  }

  #slowDown(retryAfterMs: number | undefined): void {
    const { clock, leave } = this.#init
    const { minPauseMs, keptPauseMs } = retrievalDefaults
    if (this.#pause === undefined) {
      this.#pausesInARow++
      this.#allowed = Math.max(1, this.#allowed / 2)
    }
    const askedMs = retryAfterMs ?? minPauseMs * 2 ** Math.max(0, this.#pausesInARow - 1)
    const pauseMs = Math.max(askedMs, minPauseMs, this.pauseMs)
    this.#pausedUntil = clock.now() + pauseMs
    this.#pause?.cancel()
    this.#pause = clock.after(pauseMs, () => {
      this.#pause = undefined
      this.#startWaiting()
    })
    if (pauseMs > keptPauseMs) leave('it is busy')
  }

  #leaveIfIdle(): void {
    const { clock, leave } = this.#init
    const { idleMs } = retrievalDefaults
    const leftMs = this.#bufferedBytes > 0 ? idleMs : this.usefulAt + idleMs - clock.now()
    if (leftMs <= 0) leave('it has had nothing that we want for a while')
    else this.#idleCheck = clock.after(leftMs, () => this.#leaveIfIdle())
  }
}

function presence(cid: CID, have: boolean): Message {
  return { ...EMPTY_MESSAGE, presences: [{ cid, have }] }
}

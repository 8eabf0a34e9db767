import { setTimeout as sleep } from 'node:timers/promises'
import type { CID } from 'multiformats/cid'
import { Allowance } from '../../common/allowance.ts'
import { Semaphore } from '../../common/semaphore.ts'
import { REDIAL_FIRST_MS, REDIAL_LONGEST_MS } from '../../defaults/network.ts'
import { ANNOUNCEMENTS_AT_ONCE, ANNOUNCEMENTS_PER_SECOND } from '../../defaults/routing.ts'

/** What announcing needs of the DHT. */
export interface ProvideTarget {
  hasPeers(): boolean
  nextPeer(signal: AbortSignal): Promise<void>
  provide(cid: CID, signal: AbortSignal): Promise<number>
}

interface SenderInit {
  target: ProvideTarget
  isStored(cid: CID): Promise<boolean>
  /** Awaited before each announcement. */
  giveWay(): Promise<void>
  signal: AbortSignal
}

/** Announces keys at a bounded pace, and holds on to each until some peer has been sent it. */
export class Sender {
  announced = 0
  failed = 0
  readonly #init: SenderInit
  readonly #pace = new Allowance(ANNOUNCEMENTS_PER_SECOND, ANNOUNCEMENTS_AT_ONCE)
  /** Shared by all calls of `sendAll`. */
  readonly #slots = new Semaphore(ANNOUNCEMENTS_AT_ONCE)

  constructor(init: SenderInit) {
    this.#init = init
  }

  async sendAll(cids: Iterable<CID> | AsyncIterable<CID>): Promise<void> {
    const { signal, giveWay } = this.#init
    const running = new Set<Promise<void>>()
    try {
      for await (const cid of cids) {
        if (running.size >= ANNOUNCEMENTS_AT_ONCE) await Promise.race(running)
        await giveWay()
        this.#pace.spend(1)
        if (this.#pace.waitMs > 0) await sleep(this.#pace.waitMs, undefined, { signal })
        signal.throwIfAborted()
        const sent: Promise<void> = this.#send(cid)
          .catch(() => void this.failed++)
          .finally(() => running.delete(sent))
        running.add(sent)
      }
    } finally {
      await Promise.all(running)
    }
    signal.throwIfAborted()
  }

  async #send(cid: CID): Promise<void> {
    const { target, isStored, signal } = this.#init
    for (let waitMs = REDIAL_FIRST_MS; ; waitMs = Math.min(2 * waitMs, REDIAL_LONGEST_MS)) {
      while (!target.hasPeers()) await target.nextPeer(signal)
      if (!(await isStored(cid))) return
      if ((await this.#slots.run(() => target.provide(cid, signal))) > 0) break
      this.failed++
      await target.nextPeer(AbortSignal.any([signal, AbortSignal.timeout(waitMs)])).catch(() => signal.throwIfAborted())
    }
    this.announced++
  }
}

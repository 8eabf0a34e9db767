import { EventEmitter, once, setMaxListeners } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Datastore } from 'interface-datastore'
import type { CID } from 'multiformats/cid'
import { messageOf } from '../../common/errors.ts'
import { IDENTITY_CODE } from '../../common/hashing.ts'
import type { Logger } from '../../common/logger.ts'
import type { Config } from '../../config/schema.ts'
import { ANNOUNCE_TICK_MS, ANNOUNCE_YIELD_MS, ANNOUNCEMENTS_AT_ONCE } from '../../defaults/routing.ts'
import type { Announcer, AnnouncerStatus, Holdings } from '../types.ts'
import { AnnounceQueue } from './queue.ts'
import { type ProvideTarget, Sender } from './sender.ts'

export interface AnnouncerInit {
  settings: Config['Provide']
  datastore: Datastore
  target: ProvideTarget
  holdings: Holdings
  isStored(cid: CID): Promise<boolean>
  /** A count that grows while blocks are being exchanged. */
  exchanged(): number
  log: Logger
}

/**
 * Roots go out at once. All else (queued blocks, the DAGs under pins, and the renewal of everything) shares a second
 * sender, which gives way to adds and transfers.
 */
export class QueuedAnnouncer implements Announcer {
  readonly #init: AnnouncerInit
  readonly #queues: Record<'roots' | 'blocks' | 'dags', AnnounceQueue>
  readonly #rootSender: Sender
  readonly #bulkSender: Sender
  readonly #stopping = new AbortController()
  readonly #wakeUps = new EventEmitter().setMaxListeners(0)
  #loops: Promise<void>[] = []
  #ticker: NodeJS.Timeout | undefined
  #blocksAdded = 0
  #lastActivity = 0
  #busy = false
  #renewing = false
  #lastRenewal: Date | undefined
  #nextRenewal: Date | undefined

  constructor(init: AnnouncerInit) {
    const { datastore, target, isStored } = init
    const { signal } = this.#stopping
    setMaxListeners(0, signal)
    this.#init = init
    this.#queues = {
      roots: new AnnounceQueue(datastore, 'roots'),
      blocks: new AnnounceQueue(datastore, 'blocks'),
      dags: new AnnounceQueue(datastore, 'dags'),
    }
    this.#rootSender = new Sender({ target, isStored, signal, giveWay: async () => {} })
    this.#bulkSender = new Sender({ target, isStored, signal, giveWay: () => this.#giveWay() })
  }

  async start(): Promise<void> {
    if (!this.#init.settings.Enabled) return
    for (const queue of Object.values(this.#queues)) await queue.load()
    const { roots, blocks, dags } = this.#queues
    this.#ticker = setInterval(() => this.#tick(), ANNOUNCE_TICK_MS)
    this.#loops = [
      // Each add makes a page of one root, which must not wait for the slowest server of the root before it.
      ...Array.from({ length: ANNOUNCEMENTS_AT_ONCE }, () =>
        this.#repeat(() => this.#takePage(roots, (cids) => this.#rootSender.sendAll(cids))),
      ),
      this.#repeat(() => this.#takePage(blocks, (cids) => this.#bulkSender.sendAll(cids))),
      this.#repeat(() => this.#takePage(dags, (cids) => this.#bulkSender.sendAll(this.#blocksUnder(cids)))),
    ]
    const { Interval } = this.#init.settings.DHT
    if (Interval === 0) return
    // What was added while no daemon ran is in no queue.
    this.#nextRenewal = new Date(Date.now() + ((await this.#holdsAnything()) ? 0 : Interval))
    this.#loops.push(this.#repeat(() => this.#renewWhenDue()))
  }

  async stop(): Promise<void> {
    clearInterval(this.#ticker)
    this.#stopping.abort()
    await Promise.all(this.#loops)
    await this.#save()
  }

  rootAdded(root: CID, pin: false | 'recursive' | 'direct', atOnce = true): void {
    const { Strategy } = this.#init.settings
    if (pin === false && Strategy !== 'all') return
    this.#push(atOnce ? this.#queues.roots : this.#queues.blocks, root)
    if (pin === 'recursive' && Strategy === 'pinned') this.#push(this.#queues.dags, root)
    void this.#save()
  }

  blockAdded(cid: CID): void {
    this.#blocksAdded++
    if (this.#init.settings.Strategy === 'all') this.#push(this.#queues.blocks, cid)
  }

  async clear(): Promise<number> {
    const removed = await Promise.all(Object.values(this.#queues).map((queue) => queue.clear()))
    return removed.reduce((sum, count) => sum + count)
  }

  status(): AnnouncerStatus {
    const { settings, target } = this.#init
    const queued = Object.values(this.#queues).reduce((sum, { size }) => sum + size, 0)
    const online = queued > 0 || this.#renewing ? 'working' : 'idle'
    const enabled = target.hasPeers() ? online : 'waiting for a peer'
    return {
      strategy: settings.Strategy,
      state: settings.Enabled ? enabled : 'off',
      queued,
      announced: this.#rootSender.announced + this.#bulkSender.announced,
      failed: this.#rootSender.failed + this.#bulkSender.failed,
      renewing: this.#renewing,
      lastRenewal: this.#lastRenewal,
      nextRenewal: this.#nextRenewal,
    }
  }

  #push(queue: AnnounceQueue, cid: CID): void {
    if (!this.#init.settings.Enabled || this.#stopping.signal.aborted || cid.multihash.code === IDENTITY_CODE) return
    if (!queue.push(cid) && this.#nextRenewal !== undefined) this.#nextRenewal = new Date()
  }

  #activity(): number {
    return this.#blocksAdded + this.#init.exchanged()
  }

  /** Whether blocks have moved since the tick before the last. */
  #isBusy(): boolean {
    return this.#busy || this.#activity() !== this.#lastActivity
  }

  #tick(): void {
    const activity = this.#activity()
    this.#busy = activity !== this.#lastActivity
    this.#lastActivity = activity
    void this.#save()
  }

  async #save(): Promise<void> {
    try {
      for (const queue of Object.values(this.#queues)) await queue.save()
    } catch (error) {
      this.#init.log.debug({ reason: messageOf(error) }, 'could not save the announcement queue; will try again')
    }
    this.#wakeUps.emit('saved')
  }

  async #nextSave(): Promise<void> {
    await once(this.#wakeUps, 'saved', { signal: this.#stopping.signal })
  }

  async #repeat(step: () => Promise<void>): Promise<void> {
    const { signal } = this.#stopping
    while (!signal.aborted) {
      await step().catch(async (error) => {
        if (!signal.aborted) this.#init.log.warn({ reason: messageOf(error) }, 'announcing failed; will try again')
        await sleep(ANNOUNCE_YIELD_MS, undefined, { signal }).catch(() => {})
      })
    }
  }

  async #takePage(queue: AnnounceQueue, send: (cids: CID[]) => Promise<void>): Promise<void> {
    while (!queue.hasPage || !this.#init.target.hasPeers()) {
      await (queue.hasPage ? this.#init.target.nextPeer(this.#stopping.signal) : this.#nextSave())
    }
    await queue.takePage(send)
  }

  async #giveWay(): Promise<void> {
    const until = performance.now() + ANNOUNCE_YIELD_MS
    while (this.#isBusy() && performance.now() < until) await this.#nextSave()
  }

  async *#blocksUnder(roots: CID[]): AsyncGenerator<CID> {
    const { signal } = this.#stopping
    for (const root of roots) {
      try {
        yield* this.#init.holdings.walk(root, signal)
      } catch (error) {
        // It may have been unpinned and collected since.
        signal.throwIfAborted()
        this.#init.log.debug({ root: root.toString(), reason: messageOf(error) }, 'could not walk a DAG to announce it')
      }
    }
  }

  async #holdsAnything(): Promise<boolean> {
    const { holdings, settings } = this.#init
    const first = holdings.list(settings.Strategy === 'all' ? 'all' : 'roots', this.#stopping.signal)
    for await (const _ of first) return true
    return false
  }

  async #renewWhenDue(): Promise<void> {
    const { holdings, settings, target } = this.#init
    const { signal } = this.#stopping
    while (Date.now() < Number(this.#nextRenewal)) await this.#nextSave()
    while (!target.hasPeers()) await target.nextPeer(signal)
    const startedAt = new Date()
    const dueAt = this.#nextRenewal
    this.#renewing = true
    try {
      await this.#bulkSender.sendAll(holdings.list('roots', signal))
      if (settings.Strategy !== 'roots') await this.#bulkSender.sendAll(holdings.list(settings.Strategy, signal))
    } finally {
      this.#renewing = false
    }
    this.#lastRenewal = startedAt
    // A queue that overflowed meanwhile has called for another renewal.
    if (this.#nextRenewal === dueAt) this.#nextRenewal = new Date(startedAt.getTime() + settings.DHT.Interval)
    await this.#nextSave()
  }
}

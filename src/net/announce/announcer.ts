import { EventEmitter, once, setMaxListeners } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Datastore } from 'interface-datastore'
import { CID } from 'multiformats/cid'
import { code as RAW } from 'multiformats/codecs/raw'
import { decode as decodeMultihash } from 'multiformats/hashes/digest'
import { IDENTITY_CODE } from '../../common/content/hashing.ts'
import { parseStrategy, type StrategyWord } from '../../common/content/provide-strategy.ts'
import { messageOf } from '../../common/errors.ts'
import type { Logger } from '../../common/logger.ts'
import type { Config } from '../../config/schema.ts'
import { sweepDefaults } from '../../defaults/dht.ts'
import { REDIAL_FIRST_MS, REDIAL_LONGEST_MS } from '../../defaults/network.ts'
import { ANNOUNCE_TICK_MS, ANNOUNCE_YIELD_MS, ANNOUNCEMENTS_AT_ONCE } from '../../defaults/routing.ts'
import type { RegionReport } from '../dht/sweep.ts'
import type { Announcer, AnnouncerStatus } from '../types.ts'
import { Backlog, SLICES } from './backlog.ts'
import { type Cycle, forgetCycle, loadCycle, saveCycle } from './cycle.ts'
import { coversPins, type KeySource, keysOfCycle } from './key-source.ts'
import { AnnounceQueue } from './queue.ts'
import type { AnnounceTarget, GiveWay } from './target.ts'

export interface AnnouncerInit {
  settings: Config['Provide']
  self: string
  datastore: Datastore
  target: AnnounceTarget
  keySource: KeySource
  isStored(cid: CID): Promise<boolean>
  /** A count that grows while blocks are being exchanged. */
  exchanged(): number
  log: Logger
}

async function* hashesOf(cids: AsyncIterable<CID> | Iterable<CID>): AsyncGenerator<Uint8Array> {
  for await (const cid of cids) yield cid.multihash.bytes
}

/**
 * Roots go out at once. All else (new blocks, the DAGs under pins, the file tree's changes, and in each cycle everything) is sorted into the
 * backlog and swept from there, giving way to adds and transfers.
 */
export class QueuedAnnouncer implements Announcer {
  readonly #init: AnnouncerInit
  readonly #queues: Record<'roots' | 'blocks' | 'dags' | 'entities', AnnounceQueue>
  readonly #strategy: ReadonlySet<StrategyWord>
  readonly #backlog: Backlog
  readonly #stopping = new AbortController()
  readonly #wakeUps = new EventEmitter().setMaxListeners(0)
  readonly #totals = { announced: 0, failed: 0, records: 0, regions: 0, sending: 0 }
  readonly #startedAt = new Date()
  #loops: Promise<void>[] = []
  #ticker: NodeJS.Timeout | undefined
  #blocksAdded = 0
  #lastActivity = 0
  #busy = false
  #cycle: Cycle | undefined
  #isCycleCalledFor = false
  /** Slices that the backlog has to pass before all keys of the cycle are out. */
  #slicesLeft = 0
  /** Keys of the batch under way that are out, though still in the backlog. */
  #swept = 0
  #restsUntil = 0

  constructor(init: AnnouncerInit) {
    const { datastore } = init
    setMaxListeners(0, this.#stopping.signal)
    this.#init = init
    this.#strategy = parseStrategy(init.settings.Strategy)
    this.#backlog = new Backlog(datastore)
    this.#queues = {
      roots: new AnnounceQueue(datastore, 'roots'),
      blocks: new AnnounceQueue(datastore, 'blocks'),
      dags: new AnnounceQueue(datastore, 'dags'),
      entities: new AnnounceQueue(datastore, 'entities'),
    }
  }

  async start(): Promise<void> {
    const { settings, datastore } = this.#init
    if (!settings.Enabled) return forgetCycle(datastore)
    for (const queue of [...Object.values(this.#queues), this.#backlog]) await queue.load()
    this.#cycle = await loadCycle(datastore)
    this.#slicesLeft = this.#cycle && this.#backlog.size > 0 ? SLICES : 0
    this.#ticker = setInterval(() => this.#tick(), ANNOUNCE_TICK_MS)
    // Each add makes a page of one root, which must not wait for the slowest server of the root before it.
    const forRoots = Array.from({ length: ANNOUNCEMENTS_AT_ONCE }, () => this.#repeat(() => this.#sendRoots()))
    this.#loops = [...forRoots, this.#repeat(() => this.#sweepNext())]
  }

  async stop(): Promise<void> {
    clearInterval(this.#ticker)
    this.#stopping.abort()
    await Promise.all(this.#loops)
    if (this.#init.keySource.tree?.hasUnlistedChanges) await forgetCycle(this.#init.datastore)
    await this.#save()
  }

  rootAdded(root: CID, pin: false | 'recursive' | 'direct', atOnce = true): void {
    const strategy = this.#strategy
    if (pin ? !coversPins(strategy) : !strategy.has('all')) return
    this.#push(atOnce ? this.#queues.roots : this.#queues.blocks, root)
    if (pin === 'recursive' && strategy.has('pinned'))
      this.#push(this.#queues[strategy.has('entities') ? 'entities' : 'dags'], root)
    void this.#save()
  }

  blockAdded(cid: CID): void {
    this.#blocksAdded++
    if (this.#strategy.has('all') || this.#init.keySource.tree?.arrived(cid)) this.#push(this.#queues.blocks, cid)
  }

  async enqueue(root: CID, { recursive }: { recursive: boolean }): Promise<void> {
    this.#push(this.#queues.roots, root)
    if (recursive) this.#push(this.#queues.dags, root)
    await this.#save()
  }

  async renew(signal: AbortSignal): Promise<void> {
    this.#isCycleCalledFor = true
    while (this.#isCycleCalledFor || this.#slicesLeft > 0) await this.#nextTick(signal)
  }

  async clear(): Promise<number> {
    let removed = 0
    for (const queue of [...Object.values(this.#queues), this.#backlog]) removed += await queue.clear()
    this.#slicesLeft = 0
    return removed
  }

  status(): AnnouncerStatus {
    const { Enabled, Strategy, DHT } = this.#init.settings
    const queued = Object.values(this.#queues).reduce(
      (sum, { size }) => sum + size,
      Math.max(0, this.#backlog.size - this.#swept),
    )
    const readiness = this.#init.target.readiness()
    const isWorking = queued > 0 || this.#totals.sending > 0 || this.#isCycleDue() || this.#init.keySource.tree?.hasNews
    const online = readiness === 'public' || readiness === 'lan' ? (isWorking ? 'working' : 'idle') : readiness
    const startedAt = this.#cycle?.startedAt
    return {
      ...this.#totals,
      strategy: Strategy,
      state: Enabled ? online : 'off',
      since: this.#startedAt,
      intervalMs: DHT.Interval,
      queued,
      renewing: this.#slicesLeft > 0 && (this.#cycle?.keys ?? 0) > 0,
      cycleKeys: this.#cycle?.keys ?? 0,
      lastRenewal: startedAt === undefined ? undefined : new Date(startedAt),
      nextRenewal:
        Enabled && DHT.Interval > 0
          ? new Date(startedAt === undefined ? Date.now() : startedAt + DHT.Interval)
          : undefined,
    }
  }

  #push(queue: AnnounceQueue, cid: CID): void {
    if (!this.#init.settings.Enabled || this.#stopping.signal.aborted || cid.multihash.code === IDENTITY_CODE) return
    if (!queue.push(cid)) this.#isCycleCalledFor = true
  }

  #activity(): number {
    return this.#blocksAdded + this.#init.exchanged()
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
    this.#wakeUps.emit('tick')
  }

  async #nextTick(signal = this.#stopping.signal): Promise<void> {
    await once(this.#wakeUps, 'tick', { signal })
  }

  /** Waits until there is something to do, and a DHT to do it on. */
  async #until(hasWork: () => boolean): Promise<void> {
    while (!hasWork() || this.#init.target.readiness().startsWith('waiting')) await this.#nextTick()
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

  async #sendRoots(): Promise<void> {
    const { roots } = this.#queues
    await this.#until(() => roots.hasPage)
    await roots.takePage((cids) => this.#send(cids.map((cid) => cid.multihash.bytes)))
  }

  /** Holds on to each key that is still stored until some server has read it. */
  async #send(keys: Uint8Array[], giveWay?: GiveWay, onAnnounced?: (count: number) => void): Promise<void> {
    const { target, isStored } = this.#init
    const { signal } = this.#stopping
    const totals = this.#totals
    let left = keys
    for (let waitMs = REDIAL_FIRST_MS; ; waitMs = Math.min(2 * waitMs, REDIAL_LONGEST_MS)) {
      const stored: Uint8Array[] = []
      for (let at = 0; at < left.length; at += sweepDefaults.keysPerReceipt) {
        await giveWay?.()
        const some = left.slice(at, at + sweepDefaults.keysPerReceipt)
        const found = await Promise.all(some.map((key) => isStored(CID.createV1(RAW, decodeMultihash(key)))))
        stored.push(...some.filter((_, index) => found[index]))
      }
      if (stored.length === 0) return
      await this.#until(() => true)
      left = []
      totals.sending += stored.length
      const onRegion = ({ announced, records, failed }: RegionReport): void => {
        totals.announced += announced
        totals.records += records
        totals.failed += failed.length
        totals.regions++
        left = left.concat(failed)
        onAnnounced?.(announced)
      }
      await target.send(stored, signal, onRegion, giveWay).finally(() => {
        totals.sending -= stored.length
      })
      if (left.length === 0) return
      await sleep(waitMs, undefined, { signal })
    }
  }

  #scope(): string {
    return `${this.#init.self} ${this.#init.settings.Strategy} ${this.#init.target.readiness()}`
  }

  /** Falling back on the LAN, as a laptop does offline, is no reason for a cycle. */
  #hasCycle(): boolean {
    const scope = this.#scope()
    return [scope, scope.replace(/lan$/, 'public')].includes(this.#cycle?.scope ?? '')
  }

  #isCycleDue(): boolean {
    const { Interval } = this.#init.settings.DHT
    if (this.#isCycleCalledFor || Interval === 0) return this.#isCycleCalledFor
    // A clock that was set back must not put the next cycle off.
    return (
      !this.#hasCycle() || (this.#slicesLeft === 0 && Math.abs(Date.now() - (this.#cycle?.startedAt ?? 0)) >= Interval)
    )
  }

  async #beginCycle(): Promise<void> {
    const { keySource, datastore } = this.#init
    const { signal } = this.#stopping
    const [startedAt, scope, isFirst] = [Date.now(), this.#scope(), !this.#hasCycle()]
    this.#slicesLeft = SLICES
    this.#isCycleCalledFor = false
    if (isFirst && coversPins(this.#strategy)) {
      let count = 0
      for await (const root of keySource.list('roots', signal)) {
        if (++count > sweepDefaults.firstRoots) break
        this.#push(this.#queues.roots, root)
      }
    }
    const keys = await this.#backlog.add(hashesOf(keysOfCycle(keySource, this.#strategy, signal)))
    this.#cycle = { startedAt, scope, keys }
    await saveCycle(datastore, this.#cycle)
  }

  async #sweepNext(): Promise<void> {
    const { blocks, dags, entities } = this.#queues
    const { tree } = this.#init.keySource
    const backlog = this.#backlog
    const hasWork = (): boolean =>
      [blocks, dags, entities].some(({ hasPage }) => hasPage) ||
      tree?.hasNews ||
      backlog.size > 0 ||
      this.#slicesLeft > 0 ||
      this.#isCycleDue()
    await this.#until(() => hasWork() && performance.now() >= this.#restsUntil)
    const giveWay = this.#givingWay()
    await giveWay()
    if (this.#isCycleDue()) await this.#beginCycle()
    await blocks.drain((cids) => backlog.add(hashesOf(cids)))
    await dags.drain((cids) => backlog.add(hashesOf(this.#blocksUnder(cids))))
    await entities.drain((cids) => backlog.add(hashesOf(this.#blocksUnder(cids, 'entities'))))
    if (tree?.hasNews) await backlog.add(hashesOf(tree.news(this.#stopping.signal)))

    const beganAt = performance.now()
    const batch = await backlog.next()
    try {
      await this.#send(batch.keys, giveWay, (count) => {
        this.#swept += count
      })
      await batch.done()
    } finally {
      this.#swept = 0
    }
    this.#slicesLeft = backlog.size > 0 ? Math.max(0, this.#slicesLeft - batch.slices) : 0
    const { Interval } = this.#init.settings.DHT
    const neededPerMs = Interval > 0 ? (2 * Math.max(backlog.size, this.#cycle?.keys ?? 0)) / Interval : 0
    const keysPerMs = Math.max(sweepDefaults.keysPerSecond / 1000, neededPerMs)
    this.#restsUntil = backlog.size > 0 ? beganAt + batch.keys.length / keysPerMs : 0
  }

  /** One batch's patience: its waits share one limit, so that endless traffic slows a cycle but little. */
  #givingWay(): GiveWay {
    let leftMs = ANNOUNCE_YIELD_MS
    let waiting: Promise<void> | undefined
    const wait = async (): Promise<void> => {
      const until = performance.now() + leftMs
      while ((this.#busy || this.#activity() !== this.#lastActivity) && performance.now() < until)
        await this.#nextTick()
      leftMs = until - performance.now()
    }
    return () =>
      (waiting ??= wait().finally(() => {
        waiting = undefined
      }))
  }

  async *#blocksUnder(roots: CID[], only?: 'entities'): AsyncGenerator<CID> {
    const { signal } = this.#stopping
    for (const root of roots) {
      try {
        yield* this.#init.keySource.walk(root, signal, only)
      } catch (error) {
        // It may have been unpinned and collected since.
        signal.throwIfAborted()
        this.#init.log.debug({ root: root.toString(), reason: messageOf(error) }, 'could not walk a DAG to announce it')
      }
    }
  }
}

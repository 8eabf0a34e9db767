import fc from 'fast-check'
import { expect, test } from 'vitest'
import { hashKey } from '../../src/common/content/keys.ts'
import { BarterError } from '../../src/common/errors.ts'
import type { Repo } from '../../src/repo/repo.ts'
import { realFiles } from '../../src/store/file-layer.ts'
import { collect } from '../support/bytes.ts'
import { fuzz } from '../support/fuzz.ts'
import { cache, cborNode, type Dag, isWhole, leaves, newRepo, pbNode, remoteSource } from './support.ts'

const pool = leaves('leaf', 12)
const low = [0, 2, 5, 8].map((start) => pbNode(...pool.slice(start, start + 4)))
const dags = [...low, pbNode(low[0]!, low[2]!), cborNode(low[1]!, pbNode(low[3]!), pool[0]!), pool[4]!]

const anyDag = fc.nat(dags.length - 1)
const action = fc.record({
  kind: fc.constantFrom('add', 'add', 'pin', 'background', 'unpin', 'read', 'read', 'cache', 'gc', 'gc'),
  dag: anyDag,
  delay: fc.nat(25),
})
const scenario = fc.record({
  pinned: fc.uniqueArray(anyDag, { maxLength: 2 }),
  actions: fc.array(action, { minLength: 4, maxLength: 8 }),
})

/** Runs actions side by side, lets the scheduler order their steps, and checks each removal as it begins. */
class Trial {
  /** What has been promised to someone just now. */
  readonly needs = new Set<{ why: string; blocks: Dag['blocks'] }>()
  readonly pins = new Map<Dag, { why: string; blocks: Dag['blocks'] }>()
  readonly faults: string[] = []
  readonly removed = new Set<string>()
  readonly turns = new Map<Dag, Promise<unknown>>()
  removals = 0
  repo: Repo
  evicting: boolean
  pause: () => Promise<unknown> = async () => {}

  constructor(repo: Repo, evicting: boolean) {
    this.repo = repo
    this.evicting = evicting
    const { store, pins } = repo
    for (const [owner, name] of [
      [store, 'get'],
      [pins, 'record'],
      [pins, 'recordPending'],
      [pins, 'remove'],
    ] as [any, string][]) {
      const original = owner[name].bind(owner)
      owner[name] = (...args: unknown[]) =>
        this.pause()
          .then(() => original(...args))
          .finally(() => this.pause())
    }
    const remove = store.remove.bind(store)
    store.remove = (cid) => {
      this.removals++
      this.removed.add(hashKey(cid))
      for (const { why, blocks } of this.needs) {
        if (blocks.some((block) => hashKey(block.cid) === hashKey(cid))) this.faults.push(`${cid} was needed by ${why}`)
      }
      return remove(cid).finally(() => this.pause())
    }
  }

  promise(dag: Dag, why: string) {
    this.needs.delete(this.pins.get(dag)!)
    this.pins.set(dag, { why, blocks: dag.blocks })
    this.needs.add(this.pins.get(dag)!)
  }

  /** Pins and unpins of one root take turns, or nobody could say which came last. */
  inTurn(dag: Dag, work: () => Promise<void>) {
    const done = Promise.resolve(this.turns.get(dag)).then(work)
    this.turns.set(
      dag,
      done.catch(() => {}),
    )
    return done
  }

  isUntouched(dag: Dag) {
    return !this.evicting && dag.blocks.every(({ cid }) => !this.removed.has(hashKey(cid)))
  }

  async write(dag: Dag, how: 'add' | 'pin') {
    const job = this.repo.write()
    const need = { why: `a running ${how}`, blocks: [] as Dag['blocks'] }
    this.needs.add(need)
    try {
      if (how === 'pin') {
        if (this.isUntouched(dag)) need.blocks.push(...dag.blocks)
        await job.fetch(dag.cid, 'recursive', remoteSource(this.repo, dag.blocks), {})
      }
      for (const block of how === 'add' ? dag.blocks : []) {
        await job.put(block)
        need.blocks.push(block)
        await this.pause()
      }
      await job.commit([dag.cid], { type: 'recursive' })
      this.promise(dag, 'a pin')
    } catch (error) {
      if (!(this.evicting && error instanceof BarterError && error.kind === 'no-space')) throw error
    } finally {
      this.needs.delete(need)
      await job.close()
    }
  }

  async read(dag: Dag) {
    const lease = this.repo.lease()
    lease.need(dag.cid)
    const need = { why: 'a read', blocks: this.isUntouched(dag) ? dag.blocks : [] }
    this.needs.add(need)
    for (const { cid } of dag.blocks) await this.repo.blocks.get(cid)
    this.needs.delete(need)
    lease.close()
  }

  async background(dag: Dag) {
    await this.repo.backgroundPins.add([dag.cid], undefined)
    if (this.isUntouched(dag)) this.promise(dag, 'a background pin')
  }

  unpin(dag: Dag) {
    this.needs.delete(this.pins.get(dag)!)
    this.pins.delete(dag)
    return this.repo.unpin([dag.cid])
  }

  async act({ kind, dag: index, delay }: { kind: string; dag: number; delay: number }) {
    const dag = dags[index]!
    for (let step = 0; step < delay; step++) await this.pause()
    if (kind === 'add' || kind === 'pin') await this.inTurn(dag, () => this.write(dag, kind))
    if (kind === 'background' || kind === 'unpin') await this.inTurn(dag, () => this[kind](dag))
    if (kind === 'read') await this.read(dag)
    if (kind === 'cache') await cache(this.repo, dag.blocks)
    if (kind === 'gc') await collect(this.repo.gc())
  }
}

test.each([
  ['collection', '1GB'],
  ['collection and eviction', '56KiB'],
])(
  '%s never removes a block that is needed, however jobs interleave',
  async (_, StorageMax) => {
    const repo = await newRepo({ Datastore: { StorageMax } }, { files: { ...realFiles, sync: async () => {} } })
    const trial = new Trial(repo, StorageMax !== '1GB')
    let removalsAmidJobs = 0
    const property = fc.asyncProperty(fc.scheduler(), scenario, async (scheduler, { pinned, actions }) => {
      trial.pause = async () => {}
      for (const dag of dags) await trial.unpin(dag)
      await collect(repo.gc())
      expect(repo.store.usage().blocks).toBe(0)
      await cache(
        repo,
        dags.flatMap((dag) => dag.blocks),
      )
      for (const index of pinned) await trial.write(dags[index]!, 'add')
      trial.removed.clear()
      trial.removals = 0

      trial.pause = () => scheduler.schedule(Promise.resolve())
      const results = await scheduler.waitFor(Promise.allSettled(actions.map((each) => trial.act(each))))
      trial.pause = async () => {}
      await scheduler.waitIdle()

      removalsAmidJobs += trial.removals
      expect(results.filter((result) => result.status === 'rejected')).toEqual([])
      expect(trial.faults.splice(0)).toEqual([])
      for (const dag of trial.pins.keys()) expect(await isWhole(repo, dag)).toBe(true)
      expect(repo.store.usage().diskBytes).toBeLessThanOrEqual(repo.config.Datastore.StorageMax)
    })
    await fc.assert(property, { ...fuzz, numRuns: fuzz.numRuns / 2, endOnFailure: true })
    expect(removalsAmidJobs).toBeGreaterThan(fuzz.numRuns)
  },
  1_200_000,
)

import { availableParallelism } from 'node:os'
import { BarterError, codeOf, messageOf } from '../common/errors.ts'
import { Semaphore } from '../common/flow/semaphore.ts'
import { CONCURRENT_SYNCS, JOBS_PER_MESSAGE, READ_THREADS, WRITE_THREADS } from '../defaults/store.ts'
import type { Effect } from './block-changes.ts'
import { type FileLayer, realFiles } from './file-layer.ts'
import type { JobInput, JobName, JobValue, Outcome } from './jobs.ts'
import { inlineLane, type Lane, ThreadLane } from './lane.ts'
import type { Place } from './layout.ts'
import { QuickReads } from './quick-reads.ts'

type Lanes = readonly [Lane, ...Lane[]]

function threadLanes(count: number): readonly [ThreadLane, ...ThreadLane[]] {
  return [new ThreadLane(), ...Array.from({ length: count - 1 }, () => new ThreadLane())]
}

// Jobs carry all their state, so the stores of one process share the threads, and the bound on open files.
const readThreads = threadLanes(Math.min(READ_THREADS, availableParallelism() >> 1))
const writeThreads = threadLanes(WRITE_THREADS)
// Syncs wait in libuv's pool. More than it has threads would only queue there, ahead of everyone else's work.
const syncSlots = new Semaphore(Math.min(CONCURRENT_SYNCS, Number(process.env.UV_THREADPOOL_SIZE) || 4))

/** For a node that is about to exchange blocks. A short command starts only the threads that it uses. */
export function prepareDiskThreads(): void {
  for (const lane of [readThreads[0], ...writeThreads]) lane.prepare()
}

/** A disk's failure in words for the user. */
export function diskError(root: string, { code, message }: { code?: string; message: string }): BarterError {
  if (code === 'ENOSPC' || code === 'EDQUOT') {
    return new BarterError(
      'no-space',
      `no space left on the disk that holds ${root}: free some, or run 'barter repo gc'`,
    )
  }
  return new BarterError('failed', `block store: ${message}`)
}

/** Sends one store's jobs to the right threads. */
export class Disk {
  readonly root: string
  readonly files: FileLayer
  /** Told of each job's effect, in the order in which the jobs ran. */
  onEffect: (shard: string, effect: Effect) => void = () => {}
  readonly #readers: Lanes
  readonly #writers: Lanes
  readonly #quickReads: QuickReads | undefined
  #running = 0
  #onIdle: (() => void) | undefined
  #closed: Promise<void> | undefined

  constructor(root: string, files?: FileLayer) {
    this.root = root
    this.files = files ?? realFiles
    this.#quickReads = files ? undefined : new QuickReads(realFiles)
    this.#readers = files ? [inlineLane(files)] : readThreads
    this.#writers = files ? this.#readers : writeThreads
  }

  /** A block's verified content, as the `get` job gives it. */
  async get(place: Place): Promise<JobValue<'get'>> {
    const isLone = this.#closed === undefined && this.#readers[0].backlog === 0
    const found = isLone && this.#quickReads ? this.#quickReads.get(place) : 'later'
    return found === 'later' ? this.read('get', place) : found
  }

  /** Runs a job that changes nothing, never behind compression or writes. */
  read<Name extends JobName>(name: Name, input: JobInput<Name>): Promise<JobValue<Name>> {
    const lane =
      this.#readers.find(({ backlog }) => backlog < 2 * JOBS_PER_MESSAGE) ??
      this.#readers.reduce((best, next) => (next.backlog < best.backlog ? next : best))
    return this.#run(lane, name, input, () => {})
  }

  /** Runs a job after all earlier ones of its shard. `onValue` is called in that order too, before any later effect. */
  inOrder<Name extends JobName>(
    shard: string,
    name: Name,
    input: JobInput<Name>,
    onValue?: (value: JobValue<Name>) => void,
  ): Promise<JobValue<Name>> {
    const lane = this.#writers[shard.charCodeAt(shard.length - 1) % this.#writers.length] as Lane
    return this.#run(lane, name, input, ({ effect, failure, value }) => {
      if (effect) this.onEffect(shard, effect)
      if (!failure) onValue?.(value as JobValue<Name>)
    })
  }

  /** False when there is no such file or folder. */
  async sync(path: string): Promise<boolean> {
    try {
      await syncSlots.run(() => this.files.sync(path))
      return true
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return false
      throw diskError(this.root, { code: codeOf(error), message: `cannot sync ${path}: ${messageOf(error)}` })
    }
  }

  /** Refuses further jobs, and waits for those under way. */
  close(): Promise<void> {
    this.#closed ??= new Promise((resolve) => {
      this.#onIdle = resolve
      if (this.#running === 0) resolve()
    })
    return this.#closed
  }

  #run<Value>(lane: Lane, name: JobName, input: object, observe: (outcome: Outcome) => void): Promise<Value> {
    if (this.#closed) return Promise.reject(new BarterError('failed', 'the block store is closed'))
    this.#running++
    return new Promise((resolve, reject) => {
      lane.submit({ name, input }, (outcome) => {
        observe(outcome)
        if (outcome.failure) reject(diskError(this.root, outcome.failure))
        else resolve(outcome.value as Value)
        if (--this.#running === 0) this.#onIdle?.()
      })
    })
  }
}

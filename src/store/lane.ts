import { extname } from 'node:path'
import { Worker } from 'node:worker_threads'
import { messageOf } from '../common/errors.ts'
import { JOBS_PER_MESSAGE, THREAD_BUFFER_BYTES, THREAD_IDLE_MS, THREAD_YOUNG_HEAP_MIB } from '../defaults/store.ts'
import type { Content } from './block-files.ts'
import type { FileLayer } from './file-layer.ts'
import { type Job, type Outcome, runJob } from './jobs.ts'

/** Runs jobs one after another, and answers them in that order. */
export interface Lane {
  /** Jobs that are not answered yet. */
  readonly backlog: number
  submit(job: Job, answer: (outcome: Outcome) => void): void
}

/** A lane on the calling thread, for a file layer that cannot leave it. */
export function inlineLane(files: FileLayer): Lane {
  return { backlog: 0, submit: (job, answer) => void setImmediate(() => answer(runJob(files, job))) }
}

interface Waiting {
  job: Job & { input: { payload?: Uint8Array } }
  answer(outcome: Outcome): void
}

interface Sent {
  answers: Waiting['answer'][]
  buffer?: Buffer
}

const MESSAGES_UNDER_WAY = 2
const THREAD_MODULE = new URL(`./disk-thread${extname(import.meta.url)}`, import.meta.url)

/**
 * V8 collects its young generation by the buffers that this thread allocates, so those from another would wait for a
 * collection of the whole heap, which took a third of a large read. A buffer that is never touched stands in for them.
 */
function countAsAllocated(outcomes: Outcome[]): void {
  const bytes = outcomes.reduce((sum, { value }) => sum + ((value as Content | undefined)?.bytes?.length ?? 0), 0)
  if (bytes > Buffer.poolSize) Buffer.allocUnsafeSlow(bytes)
}

/**
 * A lane with a thread of its own, which starts with the first job and keeps the process alive only while it has one.
 * Jobs travel in batches, and payloads in shared buffers that are used again, so a block costs the event loop one
 * copy and no system call.
 */
export class ThreadLane implements Lane {
  backlog = 0
  #worker: Worker | undefined
  #waiting: Waiting[] = []
  #waitingBytes = 0
  #sent: Sent[] = []
  readonly #spareBuffers: Buffer[] = []
  #isScheduled = false
  #idleTimer: NodeJS.Timeout | undefined

  /** Starts the thread ahead of its first job, which would otherwise wait some 200 ms for it. */
  prepare(): void {
    this.#worker ??= this.#start()
    if (this.backlog === 0) this.#rest()
  }

  submit(job: Job, answer: (outcome: Outcome) => void): void {
    this.backlog++
    this.#waiting.push({ job, answer })
    this.#waitingBytes += (job as Waiting['job']).input.payload?.length ?? 0
    if (this.#sent.length >= MESSAGES_UNDER_WAY) return
    // Waking a thread is dear, so the turn may add to the batch. But an add can make a long turn.
    if (this.#waitingBytes >= THREAD_BUFFER_BYTES / 2) queueMicrotask(() => this.#send())
    if (this.#isScheduled) return
    this.#isScheduled = true
    setImmediate(() => {
      this.#isScheduled = false
      this.#send()
    })
  }

  #send(): void {
    while (this.#waiting.length > 0 && this.#sent.length < MESSAGES_UNDER_WAY) {
      const sent: Sent = { answers: [] }
      const batch = this.#takeBatch(sent)
      this.#sent.push(sent)
      try {
        this.#worker ??= this.#start()
        this.#worker.ref()
        this.#worker.postMessage(batch)
      } catch (error) {
        this.#fail(error)
      }
    }
  }

  #rest(): void {
    this.#worker?.unref()
    this.#idleTimer = this.#idleTimer?.refresh() ?? setTimeout(() => this.#endIfIdle(), THREAD_IDLE_MS).unref()
  }

  #endIfIdle(): void {
    if (this.backlog > 0) return
    void this.#worker?.terminate()
    this.#worker = undefined
    this.#spareBuffers.length = 0
  }

  #takeBatch(sent: Sent): Job[] {
    const batch: Job[] = []
    let filled = 0
    for (const { job, answer } of this.#waiting) {
      if (batch.length === JOBS_PER_MESSAGE) break
      const { payload } = job.input
      if (payload) {
        sent.buffer ??= this.#bufferFor(payload.length)
        if (filled + payload.length > sent.buffer.length) break
        // `set` and `copy` move shared memory a word at a time, which takes as long as hashing it.
        if (payload.length > 0) sent.buffer.fill(payload, filled, filled + payload.length)
        job.input.payload = sent.buffer.subarray(filled, filled + payload.length)
        filled += payload.length
      }
      batch.push(job)
      sent.answers.push(answer)
    }
    this.#waiting.splice(0, batch.length)
    this.#waitingBytes -= filled
    return batch
  }

  #bufferFor(length: number): Buffer {
    const spare = length <= THREAD_BUFFER_BYTES ? this.#spareBuffers.pop() : undefined
    return spare ?? Buffer.from(new SharedArrayBuffer(Math.max(length, THREAD_BUFFER_BYTES)))
  }

  #start(): Worker {
    const resourceLimits = { maxYoungGenerationSizeMb: THREAD_YOUNG_HEAP_MIB }
    const worker = new Worker(THREAD_MODULE, { execArgv: [], resourceLimits })
    worker.on('message', (outcomes: Outcome[]) => worker === this.#worker && this.#receive(outcomes))
    worker.on('error', (error) => worker === this.#worker && this.#fail(error))
    return worker
  }

  /** A batch may be answered in several parts. */
  #receive(outcomes: Outcome[]): void {
    const { answers: unanswered, buffer } = this.#sent[0] as Sent
    countAsAllocated(outcomes)
    const answers = unanswered.splice(0, outcomes.length)
    if (unanswered.length === 0) {
      this.#sent.shift()
      if (buffer?.length === THREAD_BUFFER_BYTES) this.#spareBuffers.push(buffer)
    }
    this.backlog -= answers.length
    this.#send()
    if (this.backlog === 0) this.#rest()
    for (const [index, answer] of answers.entries()) answer(outcomes[index] as Outcome)
  }

  /** Fails what the thread had. The next job starts another. */
  #fail(error: unknown): void {
    void this.#worker?.terminate()
    this.#worker = undefined
    const answers = [...this.#sent.flatMap((sent) => sent.answers), ...this.#waiting.map(({ answer }) => answer)]
    this.#sent = []
    this.#waiting = []
    this.#waitingBytes = 0
    this.backlog = 0
    for (const answer of answers) answer({ failure: { message: `a disk thread stopped: ${messageOf(error)}` } })
  }
}

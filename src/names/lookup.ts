import { setTimeout as sleep } from 'node:timers/promises'
import { BarterError, messageOf } from '../common/errors.ts'
import type { Logger } from '../common/logger.ts'
import { formatDuration } from '../common/text/units.ts'
import { longestTimerMs } from '../defaults/api.ts'
import { nameDefaults } from '../defaults/names.ts'
import type { IpnsName } from './ipns-name.ts'
import type { Keystore } from './keystore.ts'
import type { RecordRouting } from './ports.ts'
import { type NameRecord, verifyRecord } from './record.ts'
import type { RecordStore } from './record-store.ts'
import type { NameUpdates } from './updates.ts'

export interface LookupOptions {
  signal: AbortSignal
  /** Use only what is on this node. */
  offline?: boolean
  /** Ask again, whatever is cached, and even for one's own name. */
  nocache?: boolean
  /** Answers after which the lookup ends. */
  answers?: number
  /** How long the DHT is asked; 0 is no limit. */
  timeoutMs?: number
}

export interface RecordParts {
  keys: Keystore
  store: RecordStore
  log: Logger
  /** Aborts when the node stops. */
  stopping: AbortSignal
  /** Absent when offline. */
  routing?: RecordRouting
  updates?: NameUpdates
}

const NO_PEERS =
  "no DHT peer is connected; a new node contacts only the peers it is given (see 'swarm connect', and the public and local-discovery profiles)"

/** One lookup's count of answers, and the end of its questions. */
interface Query {
  answers: number
  answered(): void
  signal: AbortSignal
  /** Until when it is worth waiting for a first peer, or for pubsub. */
  patientUntil: number
}

/** Finds the newest record of a name. Whatever the network offers goes through the store, which keeps the newest. */
export class RecordLookup {
  readonly #parts: RecordParts
  #inBackground = 0

  constructor(parts: RecordParts) {
    this.#parts = parts
  }

  async find(name: IpnsName, options: LookupOptions): Promise<NameRecord> {
    const { store, keys, routing } = this.#parts
    const held = await store.current(name)
    const isOwn = held && (await store.own(name)) && (await keys.keyOf(name))
    let outcome = 'this node has no valid record of it, and is offline'
    if (routing && !options.offline && (!isOwn || options.nocache)) {
      const timeoutMs = isOwn ? nameDefaults.ownNameLookupMs : options.timeoutMs
      outcome = await this.ask(name, { ...options, timeoutMs, impatient: held !== undefined })
    }
    const record = await store.current(name)
    if (!record) throw new BarterError('not-found', `could not resolve name /ipns/${name}: ${outcome}`)
    return record
  }

  /**
   * Asks the network until there are enough answers or the first is a moment old, so that dead servers cost no time.
   * An `impatient` lookup does not wait for peers to turn up. Returns what to tell the user if no record came.
   */
  async ask(name: IpnsName, options: LookupOptions & { impatient: boolean }): Promise<string> {
    const { signal, answers: enough = nameDefaults.enoughAnswers, timeoutMs = nameDefaults.dhtTimeoutMs } = options
    const { updates, stopping } = this.#parts
    signal.throwIfAborted()
    updates?.subscribe(name)
    const startedAt = performance.now()
    const done = Promise.withResolvers<string>()
    const questions = new AbortController()
    const end = (outcome: string): void => {
      done.resolve(outcome)
      questions.abort()
    }
    let settling: NodeJS.Timeout | undefined
    const query: Query = {
      answers: 0,
      signal: AbortSignal.any([questions.signal, stopping]),
      patientUntil: startedAt + (options.impatient ? 0 : nameDefaults.firstPeerWaitMs),
      answered() {
        // On a slow network the other answers are slow too.
        const waitMs = Math.max(nameDefaults.settleMs, (performance.now() - startedAt) / 2)
        settling ??= setTimeout(done.resolve, waitMs, 'its record has expired').unref()
        if (++query.answers >= enough) end('its record has expired')
      },
    }
    const tooLate = `no valid record was found within ${formatDuration(timeoutMs)}`
    const deadline = setTimeout(end, Math.min(timeoutMs || Infinity, longestTimerMs), tooLate).unref()
    const leave = (): void => done.reject(interruption(name, signal))
    signal.addEventListener('abort', leave)
    updates?.on(name.toString(), query.answered)
    const querying = this.#run(name, query).then(done.resolve)
    try {
      return await done.promise
    } finally {
      signal.removeEventListener('abort', leave)
      updates?.off(name.toString(), query.answered)
      if (signal.aborted || this.#inBackground >= nameDefaults.backgroundLookups) questions.abort()
      this.#inBackground++
      void querying.then(() => {
        this.#inBackground--
        clearTimeout(deadline)
        clearTimeout(settling)
      })
    }
  }

  /** Never rejects. */
  async #run(name: IpnsName, query: Query): Promise<string> {
    const { routing, store, updates, log } = this.#parts
    let last: Uint8Array | undefined
    try {
      await waitFor(query, () => query.answers > 0 || Boolean(routing?.hasPeers()))
      for await (const bytes of routing?.getRecords(name.routingKey, query.signal) ?? []) {
        // Most servers give the same record, and a signature is dear to check.
        if (last && Buffer.compare(bytes, last) === 0) {
          query.answered()
          continue
        }
        const record = await verifyRecord(name.routingKey, bytes).catch(() => undefined)
        if (!record) continue
        last = bytes
        // The store takes calls in order, so whoever reads it next sees this record.
        await Promise.all([store.offer(name, record), query.answered()])
      }
      if (updates) await waitFor(query, () => query.answers > 0)
    } catch (error) {
      if (!query.signal.aborted) log.warn({ name: name.toString(), error: messageOf(error) }, 'a name lookup failed')
    }
    return routing?.hasPeers() ? 'the peers asked have no valid record of it' : NO_PEERS
  }
}

async function waitFor({ patientUntil, signal }: Query, condition: () => boolean): Promise<void> {
  while (!condition() && performance.now() < patientUntil) await sleep(nameDefaults.firstPeerPollMs, null, { signal })
}

function interruption(name: IpnsName, { reason }: AbortSignal): unknown {
  if (reason?.name !== 'TimeoutError') return reason
  return new BarterError('timeout', `could not resolve name /ipns/${name}: the lookup was still running at the timeout`)
}

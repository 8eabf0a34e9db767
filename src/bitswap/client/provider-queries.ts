import { setMaxListeners } from 'node:events'
import type { CID } from 'multiformats/cid'
import { hashKey } from '../../common/content/keys.ts'
import { DialFailure, type DialReason } from '../../common/dial-failure.ts'
import { messageOf } from '../../common/errors.ts'
import type { Logger } from '../../common/logger.ts'
import { providerQueryDefaults } from '../../defaults/bitswap.ts'
import type { Peer, Ports, ProvidersPort, Timer } from '../ports.ts'

interface ProviderListener {
  /** A provider that is now connected. */
  found(peer: Peer): void
  /** A provider that could not be dialled, or with no reason, one that is being dialled. */
  unreached?(peer: Peer, reason?: DialReason): void
  done(): void
}

export interface ProviderSubscription {
  readonly running: boolean
  /** No more is reported. The query ends when its last caller has left. */
  leave(): void
}

interface Query {
  readonly cid: CID
  readonly key: string
  readonly listeners: Set<ProviderListener>
  readonly reached: Peer[]
  readonly unreached: Map<Peer, DialReason | undefined>
  readonly ended: AbortController
  deadline?: Timer
}

const UNREACHABLE: DialReason = { one: 'could not be reached', many: 'could not be reached' }

/** Runs provider queries, a few at a time, shared among the callers for one CID, and dials what they find. */
export class ProviderQueryManager {
  readonly #ports: Ports
  readonly #providers: ProvidersPort
  readonly #log: Logger
  readonly #queries = new Map<string, Query>()
  readonly #waiting = new Set<Query>()

  constructor(ports: Ports, providers: ProvidersPort, log: Logger) {
    this.#ports = ports
    this.#providers = providers
    this.#log = log
  }

  /** A caller that joins a query is told at once of the providers it has reached so far. */
  find(cid: CID, listener: ProviderListener): ProviderSubscription {
    const query = this.#queryFor(cid)
    query.listeners.add(listener)
    for (const peer of query.reached) listener.found(peer)
    for (const [peer, reason] of query.unreached) listener.unreached?.(peer, reason)
    this.#startWaiting()
    return {
      get running(): boolean {
        return query.deadline !== undefined
      },
      leave: (): void => {
        query.listeners.delete(listener)
        if (query.listeners.size === 0) this.#end(query)
      },
    }
  }

  #queryFor(cid: CID): Query {
    const key = hashKey(cid)
    let query = this.#queries.get(key)
    if (query === undefined) {
      query = { cid, key, listeners: new Set(), reached: [], unreached: new Map(), ended: new AbortController() }
      // Each dial listens to the signal.
      setMaxListeners(0, query.ended.signal)
      this.#queries.set(key, query)
      this.#waiting.add(query)
    }
    return query
  }

  #startWaiting(): void {
    for (const query of this.#waiting) {
      if (this.#queries.size - this.#waiting.size >= providerQueryDefaults.concurrent) return
      this.#waiting.delete(query)
      query.deadline = this.#ports.clock.after(providerQueryDefaults.timeoutMs, () => this.#end(query))
      void this.#run(query)
    }
  }

  async #run(query: Query): Promise<void> {
    const { signal } = query.ended
    const { providers } = providerQueryDefaults
    const dials = new Map<Peer, Promise<void>>()
    const promising = new Set<Promise<void>>()
    try {
      for await (const peer of this.#providers.find(query.cid, signal)) {
        if (signal.aborted) break
        if (dials.has(peer)) continue
        const dial = this.#dial(query, peer)
        dials.set(peer, dial)
        // Most providers of old content have gone, so one that is slow to answer makes room for the next.
        const { promise: turn, resolve } = Promise.withResolvers<void>()
        const timer = this.#ports.clock.after(providerQueryDefaults.promptMs, resolve)
        void dial.then(resolve)
        promising.add(turn)
        void turn.then(() => {
          timer.cancel()
          promising.delete(turn)
        })
        while (promising.size > 0 && query.reached.length + promising.size >= providers) await Promise.race(promising)
        if (query.reached.length >= providers || dials.size === providerQueryDefaults.dials) break
      }
    } catch (error) {
      if (!signal.aborted) this.#log.debug({ cid: `${query.cid}`, error: messageOf(error) }, 'a provider query failed')
    }
    await Promise.all(dials.values())
    this.#end(query)
  }

  async #dial(query: Query, peer: Peer): Promise<void> {
    const { signal } = query.ended
    const unreached = (reason?: DialReason): void => {
      query.unreached.set(peer, reason)
      for (const listener of query.listeners) listener.unreached?.(peer, reason)
    }
    unreached()
    try {
      await this.#ports.network.connect(peer, signal)
    } catch (error) {
      if (signal.aborted) return
      this.#log.debug({ peer, error: messageOf(error) }, 'a provider could not be dialled')
      return unreached(error instanceof DialFailure ? error.reason : UNREACHABLE)
    }
    if (signal.aborted) return
    query.unreached.delete(peer)
    query.reached.push(peer)
    for (const listener of query.listeners) listener.found(peer)
  }

  #end(query: Query): void {
    if (query.ended.signal.aborted) return
    query.deadline?.cancel()
    this.#queries.delete(query.key)
    this.#waiting.delete(query)
    query.ended.abort()
    for (const listener of query.listeners) listener.done()
    this.#startWaiting()
  }
}

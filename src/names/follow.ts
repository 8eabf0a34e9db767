import { formatPath, type IpfsPath, parsePath } from '../common/content/ipfs-path.ts'
import { messageOf } from '../common/errors.ts'
import type { Semaphore } from '../common/flow/semaphore.ts'
import type { Logger } from '../common/logger.ts'
import { nameDefaults } from '../defaults/names.ts'
import type { FollowPins } from './follow-pins.ts'
import type { IpnsName } from './ipns-name.ts'
import type { FollowedContent } from './ports.ts'
import type { Resolver } from './resolver.ts'

export interface FollowParts {
  resolver: Resolver
  pins: FollowPins
  content: FollowedContent
  lookups: Semaphore
  log: Logger
}

export interface FollowProgress {
  /** The value that is being fetched. */
  fetching?: string
  /** Why the last check or fetch failed. */
  error?: string
}

/** Watches one name. It goes on checking while it fetches, so a value that cannot be had never blocks the next. */
export class Follow {
  readonly #path: string
  readonly #parts: FollowParts
  readonly #stopping = new AbortController()
  readonly #running: Promise<void>
  /** The IPNS keys that the name led through when it was last resolved. */
  #keys = new Set<string>()
  #woken = Promise.withResolvers<void>()
  #fetch: { value: string; abort: AbortController; ended: Promise<void> } | undefined
  #error: string | undefined

  constructor(path: string, parts: FollowParts) {
    this.#path = path
    this.#parts = parts
    this.#running = this.#run()
  }

  progress(): FollowProgress {
    return { fetching: this.#fetch?.value, error: this.#error }
  }

  /** Checks at once if the name depends on this key. */
  changed(key: IpnsName): void {
    if (this.#keys.has(key.toString())) this.#woken.resolve()
  }

  async stop(): Promise<void> {
    this.#stopping.abort()
    this.#woken.resolve()
    await this.#running
    await this.#abandonFetch()
  }

  async #run(): Promise<void> {
    const { leastFollowMs, mostFollowMs } = nameDefaults
    let retryMs: number = leastFollowMs
    while (!this.#stopping.signal.aborted) {
      this.#woken = Promise.withResolvers()
      let waitMs = retryMs
      try {
        waitMs = await this.#check()
        retryMs = leastFollowMs
      } catch (error) {
        this.#failed(error)
        retryMs *= 2
      }
      using _timer = setTimeout(this.#woken.resolve, Math.min(Math.max(waitMs, leastFollowMs), mostFollowMs)).unref()
      await this.#woken.promise
    }
  }

  /** Returns the answer's TTL. */
  async #check(): Promise<number> {
    const { resolver, lookups } = this.#parts
    const options = { signal: this.#stopping.signal, nocache: true }
    const keys = new Set<string>()
    const { path, ttlMs } = await lookups.run(() =>
      resolver.resolve(parsePath(this.#path), options, (key) => {
        keys.add(key.toString())
        this.#keys.add(key.toString())
      }),
    )
    this.#keys = keys
    const value = formatPath(path)
    if (value !== this.#fetch?.value) {
      await this.#abandonFetch()
      const abort = new AbortController()
      this.#error = undefined
      this.#fetch = { value, abort, ended: this.#pin(path, abort.signal) }
    }
    return ttlMs
  }

  async #pin(path: IpfsPath, signal: AbortSignal): Promise<void> {
    const { content, pins } = this.#parts
    try {
      const cid = await content.resolve(path, `follow ${this.#path}`, signal)
      await pins.moveTo(this.#path, cid, signal)
    } catch (error) {
      if (!signal.aborted) this.#failed(error)
    }
    this.#fetch = undefined
  }

  async #abandonFetch(): Promise<void> {
    this.#fetch?.abort.abort()
    await this.#fetch?.ended
  }

  #failed(error: unknown): void {
    const message = messageOf(error)
    if (this.#stopping.signal.aborted || message === this.#error) return
    this.#error = message
    this.#parts.log.warn({ name: this.#path, error: message }, 'could not follow a name; trying again')
  }
}

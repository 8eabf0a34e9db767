import type { Connection } from '@libp2p/interface'
import type { Multiaddr } from '@multiformats/multiaddr'
import { dialDefaults } from '../../defaults/dial.ts'

/** A dial under way, which several callers may wait for. */
export class SharedDial {
  readonly addresses: Multiaddr[]
  readonly ended: Promise<unknown>
  readonly #connection: Promise<Connection>
  readonly #ending = new AbortController()
  readonly #startedAt = performance.now()
  #callers = 0

  constructor(addresses: Multiaddr[], dial: (signal: AbortSignal) => Promise<Connection>) {
    this.addresses = addresses
    this.#connection = dial(this.#ending.signal)
    this.ended = this.#connection.catch(() => {})
  }

  get isOverdue(): boolean {
    return performance.now() - this.#startedAt >= dialDefaults.overdueMs
  }

  get isCancelled(): boolean {
    return this.#ending.signal.aborted
  }

  async join(signal?: AbortSignal): Promise<Connection> {
    const { promise: left, reject } = Promise.withResolvers<never>()
    const leave = (): void => reject(signal?.reason)
    if (signal?.aborted) leave()
    signal?.addEventListener('abort', leave)
    this.#callers++
    try {
      return await Promise.race([this.#connection, left])
    } finally {
      signal?.removeEventListener('abort', leave)
      if (--this.#callers === 0 && signal?.aborted && !this.isOverdue) this.cancel()
    }
  }

  cancel(): void {
    this.#ending.abort()
  }
}

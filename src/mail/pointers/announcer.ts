import { CID } from 'multiformats/cid'
import { Semaphore } from '../../common/flow/semaphore.ts'
import { mailLinkDefaults, pointerDefaults } from '../../defaults/mail.ts'
import type { Network } from '../../net/types.ts'
import { within } from '../link.ts'

interface Announcement {
  dueAt: number
  retryMs: number
  servers: number
  /** The DHTs that could be told at the time. */
  dhts: string
  running?: Promise<number>
}

/** Keeps this node on record in the DHT as a provider of the keys that it has pointers under. */
export class KeyAnnouncer {
  readonly #network: Network
  readonly #stopping: AbortSignal
  readonly #keys = new Map<string, Announcement>()
  readonly #turns = new Semaphore(pointerDefaults.parallelAnnouncements)

  constructor(network: Network, stopping: AbortSignal) {
    this.#network = network
    this.#stopping = stopping
  }

  /** Announces those that are due, and forgets all others than these. A provider record cannot be withdrawn. */
  keepUp(keys: ReadonlySet<string>): void {
    for (const key of this.#keys.keys()) if (!keys.has(key)) this.#keys.delete(key)
    const dhts = this.#usableDhts()
    for (const key of keys) void this.#announceIfDue(key, dhts)
  }

  /** How many servers hold the key's record, after an announcement if one is due. Never rejects. */
  async announce(key: string): Promise<number> {
    const last = this.#keys.get(key)
    if (last?.servers === 0) last.dueAt = 0
    return this.#announceIfDue(key, this.#usableDhts())
  }

  servers(key: string): number {
    return this.#keys.get(key)?.servers ?? 0
  }

  #announceIfDue(key: string, dhts: string): Promise<number> | number {
    const state = this.#keys.get(key) ?? { dueAt: 0, retryMs: mailLinkDefaults.tickMs, servers: 0, dhts }
    this.#keys.set(key, state)
    // A neighbour on the LAN must not pass for the public network, which may be joined later.
    const isDue = Date.now() >= state.dueAt || dhts !== state.dhts
    if (isDue) state.running ??= this.#turns.run(() => this.#send(key, state))
    return state.running ?? state.servers
  }

  async #send(key: string, state: Announcement): Promise<number> {
    const { announceTimeoutMs, announceMs, enoughServers } = pointerDefaults
    state.dhts = this.#usableDhts()
    const signal = within(announceTimeoutMs, this.#stopping)
    state.servers = signal.aborted ? 0 : await this.#network.routing.provide(CID.parse(key), signal).catch(() => 0)
    const isWellHeld = state.servers >= enoughServers
    state.retryMs = isWellHeld ? mailLinkDefaults.tickMs : Math.min(2 * state.retryMs, announceMs)
    state.dueAt = Date.now() + (isWellHeld ? announceMs : state.retryMs)
    state.running = undefined
    return state.servers
  }

  #usableDhts(): string {
    const usable = this.#network.dhts.filter(({ table, client }) => table.hasLive && client.ownRecord())
    return usable.map(({ name }) => name).join()
  }
}

import { LRUCache } from 'lru-cache'
import { backoffDefaults, dialDefaults } from '../../defaults/dial.ts'
import { type AddressFailure, isOurs, REASONS } from './reasons.ts'

interface Pause {
  reason: AddressFailure['reason']
  lengthMs: number
  until: number
}

/** Which addresses failed lately. They count by peer, so that nobody can talk another's address into disrepute. */
export class Backoff {
  readonly #peers = new LRUCache<string, Map<string, Pause>>({
    maxSize: backoffDefaults.peers,
    sizeCalculation: () => 1,
  })

  /** The failure for which the address is still left alone. */
  heldAgainst(peer: string, address: AddressFailure['address'], now: number): AddressFailure | undefined {
    const pause = this.#peers.get(peer)?.get(address.toString())
    return pause !== undefined && now < pause.until ? { address, reason: pause.reason } : undefined
  }

  failed(peer: string, { address, reason }: AddressFailure, now: number): void {
    if (isOurs(reason)) return
    const { firstMs, firstSilentMs, growth, longestMs } = backoffDefaults
    const pauses = this.#peers.get(peer) ?? new Map<string, Pause>()
    const last = pauses.get(address.toString())
    if (last !== undefined && now < last.until) return
    const leastMs = reason === REASONS.silent ? firstSilentMs : firstMs
    const lengthMs = Math.min(longestMs, Math.max(leastMs, (last?.lengthMs ?? 0) * growth))
    pauses.set(address.toString(), { reason, lengthMs, until: now + lengthMs })
    if (pauses.size > dialDefaults.addresses) pauses.delete(pauses.keys().next().value as string)
    this.#peers.set(peer, pauses)
  }

  forgive(peer: string): void {
    this.#peers.delete(peer)
  }

  forgiveAll(): void {
    this.#peers.clear()
  }
}

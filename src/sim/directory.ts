import type { CID } from 'multiformats/cid'
import type { Peer, ProvidersPort, Random } from '../bitswap/ports.ts'
import { SIM_PROVIDERS_PER_LOOKUP } from '../defaults/sim.ts'
import type { VirtualClock } from './clock.ts'
import { shuffled } from './random.ts'

/** Stands in for the DHT. As there, a record outlives its node's leaving. */
export class ProviderDirectory {
  readonly #providers = new Map<Peer, (cid: CID) => boolean>()
  readonly #clock: VirtualClock
  readonly #random: Random
  readonly #lookupMs: number

  constructor(clock: VirtualClock, random: Random, lookupMs: number) {
    this.#clock = clock
    this.#random = random
    this.#lookupMs = lookupMs
  }

  register(peer: Peer, provides: (cid: CID) => boolean): void {
    this.#providers.set(peer, provides)
  }

  portOf(asker: Peer): ProvidersPort {
    return { find: (cid, signal) => this.#find(asker, cid, signal) }
  }

  async *#find(asker: Peer, cid: CID, signal: AbortSignal): AsyncIterable<Peer> {
    await this.#clock.sleep(this.#lookupMs, signal)
    let found = 0
    for (const [peer, provides] of shuffled(this.#random, [...this.#providers])) {
      if (peer === asker || !provides(cid)) continue
      yield peer
      if (++found === SIM_PROVIDERS_PER_LOOKUP) return
    }
  }
}

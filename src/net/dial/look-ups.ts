import { setTimeout as sleep } from 'node:timers/promises'
import type { PeerId, PeerInfo } from '@libp2p/interface'
import type { Multiaddr } from '@multiformats/multiaddr'
import { LRUCache } from 'lru-cache'
import { Semaphore } from '../../common/flow/semaphore.ts'
import { backoffDefaults, dialDefaults } from '../../defaults/dial.ts'

export type FindPeer = (id: PeerId, signal: AbortSignal) => Promise<PeerInfo>

/** Asks routing where a peer is, but not over and over for one that has gone. */
export class AddressLookUps {
  readonly #findPeer: FindPeer
  readonly #again = new Semaphore(dialDefaults.lookUpsAgain)
  /** When each peer may next be looked up. */
  readonly #paused = new LRUCache<string, number>({ maxSize: backoffDefaults.peers, sizeCalculation: () => 1 })

  constructor(findPeer: FindPeer) {
    this.#findPeer = findPeer
  }

  /** Empty if the peer is not found. */
  async find(
    id: PeerId,
    options: { signal?: AbortSignal; urgent?: boolean; hadAddresses: boolean },
  ): Promise<Multiaddr[]> {
    const { signal = new AbortController().signal, urgent, hadAddresses } = options
    if (!urgent && performance.now() < (this.#paused.get(id.toString()) ?? 0)) return []
    const lookUp = async (): Promise<Multiaddr[]> => {
      signal.throwIfAborted()
      const found = await this.#findPeer(id, signal).catch(() => void signal.throwIfAborted())
      const { firstMs, firstSilentMs } = backoffDefaults
      this.#paused.set(id.toString(), performance.now() + (hadAddresses ? firstSilentMs : firstMs))
      return found?.multiaddrs ?? []
    }
    if (urgent || !hadAddresses) return lookUp()
    await sleep(dialDefaults.lookUpAgainAfterMs, undefined, { signal })
    return this.#again.run(lookUp)
  }
}

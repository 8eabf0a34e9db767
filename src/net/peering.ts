import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import type { PeerId, PeerInfo } from '@libp2p/interface'
import { messageOf } from '../common/errors.ts'
import type { Logger } from '../common/logger.ts'
import { REDIAL_FIRST_MS, REDIAL_LONGEST_MS } from '../defaults/network.ts'
import type { Connector } from './connector.ts'
import type { Peering } from './types.ts'

/** Peers that are dialled again whenever they are lost, for as long as `needed` says so. */
export class KeptPeers implements Peering {
  readonly #connector: Connector
  readonly #log: Logger
  readonly #needed: () => boolean
  readonly #peers = new Map<string, { peer: PeerInfo; ending: AbortController }>()

  constructor(connector: Connector, log: Logger, needed = (): boolean => true) {
    this.#connector = connector
    this.#log = log
    this.#needed = needed
  }

  add(peer: PeerInfo): void {
    this.remove(peer.id)
    const ending = new AbortController()
    this.#peers.set(peer.id.toString(), { peer, ending })
    // Only the abort ends it.
    this.#keep(peer, ending.signal).catch(() => {})
  }

  remove(id: PeerId): void {
    this.#peers.get(id.toString())?.ending.abort()
    this.#peers.delete(id.toString())
  }

  has(id: PeerId): boolean {
    return this.#peers.has(id.toString())
  }

  list(): PeerInfo[] {
    return [...this.#peers.values()].map(({ peer }) => peer)
  }

  stop(): void {
    for (const { id } of this.list()) this.remove(id)
  }

  async #keep(peer: PeerInfo, signal: AbortSignal): Promise<never> {
    for (let failures = 0; ; ) {
      try {
        if (this.#needed()) {
          const connection = await this.#connector.connect(peer, signal)
          failures = 0
          if (connection.status === 'open') await once(connection as EventTarget, 'close', { signal })
        }
      } catch (error) {
        signal.throwIfAborted()
        const level = failures++ === 0 ? 'warn' : 'debug'
        this.#log[level]({ peer: peer.id.toString(), reason: messageOf(error) }, 'cannot reach a peer; will try again')
      }
      // The jitter keeps two nodes that keep each other from dialling at the same moment.
      const waitMs = Math.min(REDIAL_LONGEST_MS, REDIAL_FIRST_MS * 2 ** failures)
      await sleep(waitMs * (0.5 + Math.random() / 2), undefined, { signal })
    }
  }
}

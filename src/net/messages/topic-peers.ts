import { createHash } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import type { GossipSub } from '@libp2p/gossipsub'
import { CID } from 'multiformats/cid'
import * as raw from 'multiformats/codecs/raw'
import * as Digest from 'multiformats/hashes/digest'
import { sha256 } from 'multiformats/hashes/sha2'
import { messageOf } from '../../common/errors.ts'
import { Semaphore } from '../../common/flow/semaphore.ts'
import type { Logger } from '../../common/logger.ts'
import { SECOND } from '../../common/text/units.ts'
import { pubsubDefaults } from '../../defaults/names.ts'
import type { Network } from '../types.ts'

/** The CID under which Kubo's subscribers to a topic announce themselves. */
export function meetingPoint(topic: string): CID {
  return CID.createV1(raw.code, Digest.create(sha256.code, createHash('sha256').update(`floodsub:${topic}`).digest()))
}

/** Meets a topic's other subscribers through the DHT, since gossip travels only between those who subscribe. */
export class TopicPeers {
  readonly #network: Network
  readonly #gossip: GossipSub
  readonly #log: Logger
  readonly #searches = new Semaphore(pubsubDefaults.parallelSearches)

  constructor(network: Network, gossip: GossipSub, log: Logger) {
    this.#network = network
    this.#gossip = gossip
    this.#log = log
  }

  /** Runs until the signal aborts, and never rejects. */
  async keepFinding(topic: string, signal: AbortSignal): Promise<void> {
    const { routing } = this.#network
    let announceAt = 0
    let waitMs = SECOND
    while (!signal.aborted) {
      if (routing.hasPeers()) {
        const announce = Date.now() >= announceAt
        const announced = await this.#searches.run(() => this.#round(topic, announce, signal))
        if (announced) announceAt = Date.now() + pubsubDefaults.announceMs
        waitMs = Math.min(waitMs * 2, pubsubDefaults.searchMs)
      }
      await sleep(waitMs, null, { signal, ref: false }).catch(() => {})
    }
  }

  /** Returns whether this node was announced. */
  async #round(topic: string, announce: boolean, left: AbortSignal): Promise<boolean> {
    if (left.aborted) return false
    const signal = AbortSignal.any([left, AbortSignal.timeout(pubsubDefaults.searchMs)])
    const [announcement, search] = await Promise.allSettled([
      announce ? this.#network.routing.provide(meetingPoint(topic), signal) : 0,
      this.#search(topic, signal),
    ])
    if (search.status === 'rejected') this.#log.debug({ error: messageOf(search.reason) }, 'a search for a topic ended')
    return announcement.status === 'fulfilled' && announcement.value > 0
  }

  async #search(topic: string, signal: AbortSignal): Promise<void> {
    const { libp2p, routing } = this.#network
    const hasEnough = (): boolean => this.#gossip.getSubscribers(topic).length >= pubsubDefaults.enoughPeers
    if (hasEnough()) return
    for await (const { id, multiaddrs } of routing.findProviders(meetingPoint(topic), signal)) {
      if (hasEnough()) return
      if (id.equals(libp2p.peerId) || libp2p.getConnections(id).length > 0) continue
      await libp2p.peerStore.merge(id, { multiaddrs })
      await libp2p.dial(id, { signal }).catch(() => {})
    }
  }
}

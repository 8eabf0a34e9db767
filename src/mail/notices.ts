import { setTimeout as sleep } from 'node:timers/promises'
import { type GossipSub, TopicValidatorResult } from '@libp2p/gossipsub'
import type { PeerId } from '@libp2p/interface'
import { messageOf } from '../common/errors.ts'
import { Allowance } from '../common/flow/allowance.ts'
import type { Logger } from '../common/logger.ts'
import { mailDefaults } from '../defaults/mail.ts'
import type { Topics } from '../net/messages/topics.ts'
import type { Network } from '../net/types.ts'

const topicOf = (prefix: number): string => `/barter/mail/${prefix}`

/**
 * Pubsub's part in mail. Each prefix has a topic, and a notice on it is empty: it only says that its author has
 * something new under the prefix. All who follow then visit the author, as they would after a search.
 */
export class Notices {
  readonly #topics: Topics
  readonly #gossip: GossipSub
  readonly #stopping: AbortSignal
  readonly #log: Logger
  /** By topic: until when there is news, and which peers have had it. */
  readonly #news = new Map<string, { until: number; told: Set<string> }>()

  constructor(network: Network, topics: Topics, stopping: AbortSignal, log: Logger) {
    this.#topics = topics
    this.#gossip = network.libp2p.services.pubsub as GossipSub
    this.#stopping = stopping
    this.#log = log
  }

  /** Returns the way to stop. */
  listen(prefix: number, onNotice: (author: PeerId) => void): () => void {
    return this.#join(topicOf(prefix), onNotice)
  }

  tell(prefix: number): void {
    const topic = topicOf(prefix)
    const isTelling = this.#news.has(topic)
    this.#news.set(topic, { until: Date.now() + mailDefaults.noticeMs, told: new Set() })
    if (isTelling) return
    this.#keepTelling(topic).catch((error) => this.#log.debug({ reason: messageOf(error) }, 'a notice was not sent'))
  }

  /** Joining is what finds the topic's peers, so each is told as it turns up. */
  async #keepTelling(topic: string): Promise<void> {
    using ends = new DisposableStack()
    ends.defer(() => this.#news.delete(topic))
    ends.defer(this.#join(topic, () => {}))
    let isFirst = true
    for (let news = this.#news.get(topic); news && Date.now() < news.until; news = this.#news.get(topic)) {
      const { told } = news
      if (isFirst || this.#topics.peers(topic).some((peer) => !told.has(peer.toString()))) {
        const { recipients } = await this.#gossip.publish(topic, new Uint8Array())
        for (const peer of recipients) told.add(peer.toString())
      }
      isFirst = false
      await sleep(mailDefaults.noticeCheckMs, null, { signal: this.#stopping })
    }
  }

  #join(topic: string, onNotice: (author: PeerId) => void): () => void {
    const { topicValidators } = this.#gossip
    if (!topicValidators.has(topic)) {
      const allowance = new Allowance(mailDefaults.noticesPerSecond, mailDefaults.noticesPerSecond)
      topicValidators.set(topic, (_peer, { data }) => {
        if (data.length > 0) return TopicValidatorResult.Reject
        if (allowance.debt > 0) return TopicValidatorResult.Ignore
        allowance.spend(1)
        return TopicValidatorResult.Accept
      })
    }
    return this.#topics.join(topic, ({ from }) => onNotice(from))
  }
}

import { setTimeout as sleep } from 'node:timers/promises'
import { TopicValidatorResult } from '@libp2p/gossipsub'
import type { PeerId } from '@libp2p/interface'
import { messageOf } from '../common/errors.ts'
import { Allowance } from '../common/flow/allowance.ts'
import { Semaphore } from '../common/flow/semaphore.ts'
import type { Logger } from '../common/logger.ts'
import { mailDefaults } from '../defaults/mail.ts'
import { meetingPoint } from '../net/messages/topic-peers.ts'
import type { Topics } from '../net/messages/topics.ts'
import type { Network } from '../net/types.ts'
import { within } from './link.ts'
import { visitProviders } from './pointers/search.ts'

const topicOf = (prefix: number): string => `/barter/mail/${prefix}`

interface NoticeParts {
  network: Network
  topics: Topics
  stopping: AbortSignal
  log: Logger
}

/**
 * Pubsub's part in mail. Each prefix has a topic, and a notice on it is empty: it only says that its author has
 * something new under the prefix. All who follow then visit the author, as they would after a search.
 */
export class Notices {
  readonly #parts: NoticeParts
  /** By topic: until when there is news, and which peers have had it. */
  readonly #news = new Map<string, { until: number; told: Set<string> }>()
  /** The topics whose followers are being searched for. */
  readonly #searched = new Set<string>()
  readonly #searches = new Semaphore(mailDefaults.parallelNoticeSearches)

  constructor(parts: NoticeParts) {
    this.#parts = parts
  }

  tell(prefix: number): void {
    const topic = topicOf(prefix)
    const note = (error: unknown): void => this.#parts.log.debug({ reason: messageOf(error) }, 'a notice was not sent')
    const isTelling = this.#news.has(topic)
    this.#news.set(topic, { until: Date.now() + mailDefaults.noticeMs, told: new Set() })
    if (!isTelling) this.#keepTelling(topic).catch(note)
    if (!this.#searched.has(topic)) this.#meetFollowers(topic).catch(note)
  }

  /** Returns the way to stop. */
  listen(prefix: number, onNotice: (author: PeerId) => void): () => void {
    const topic = topicOf(prefix)
    const { topicValidators } = this.#parts.topics.gossip
    if (!topicValidators.has(topic)) {
      const allowance = new Allowance(mailDefaults.noticesPerSecond, mailDefaults.noticesPerSecond)
      topicValidators.set(topic, (_peer, { data }) => {
        if (data.length > 0) return TopicValidatorResult.Reject
        if (allowance.debt > 0) return TopicValidatorResult.Ignore
        allowance.spend(1)
        return TopicValidatorResult.Accept
      })
    }
    return this.#parts.topics.join(topic, ({ from }) => onNotice(from))
  }

  /** Tells each follower as it turns up. */
  async #keepTelling(topic: string): Promise<void> {
    const { topics, stopping } = this.#parts
    try {
      let last: object | undefined
      for (let news = this.#news.get(topic); news && Date.now() < news.until; news = this.#news.get(topic)) {
        const { told } = news
        const untold = topics.peers(topic).filter((peer) => !told.has(peer.toString()))
        if (news !== last || untold.length > 0) {
          const { recipients } = await topics.gossip.publish(topic, new Uint8Array())
          for (const peer of recipients) told.add(peer.toString())
        }
        last = news
        await sleep(mailDefaults.noticeCheckMs, null, { signal: stopping })
      }
    } finally {
      this.#news.delete(topic)
    }
  }

  /** Without joining the topic: the records of senders who have left would bury those of its followers. */
  async #meetFollowers(topic: string): Promise<void> {
    const { stopping } = this.#parts
    const connect = (): Promise<void> =>
      visitProviders(this.#parts, meetingPoint(topic), within(mailDefaults.noticeMs, stopping), async () => {})
    this.#searched.add(topic)
    try {
      for (const waitMs of mailDefaults.noticeSearchWaitsMs) {
        await sleep(waitMs, null, { signal: stopping })
        if (this.#news.has(topic)) await this.#searches.run(connect)
      }
    } finally {
      this.#searched.delete(topic)
    }
  }
}

import type { GossipSub, Message, SignedMessage } from '@libp2p/gossipsub'
import type { PeerId } from '@libp2p/interface'
import { BarterError } from '../../common/errors.ts'
import { formatSize } from '../../common/text/units.ts'
import { pubsubDefaults } from '../../defaults/names.ts'

function checkTopic(topic: string): void {
  if (topic === '' || Buffer.byteLength(topic) > pubsubDefaults.topicBytes) {
    throw new BarterError('bad-input', `a topic has 1 to ${pubsubDefaults.topicBytes} bytes`)
  }
}

const costOf = (message: Message): number => message.data.length + pubsubDefaults.messageOverheadBytes

interface Membership {
  listeners: Set<(message: SignedMessage) => void>
  left: AbortController
}

/** Gossipsub for any number of local subscribers: a topic is left when its last one goes. */
export class Topics {
  readonly gossip: GossipSub
  readonly #findPeers: (topic: string, signal: AbortSignal) => void
  readonly #joined = new Map<string, Membership>()

  /** `findPeers` is to keep the topic supplied with peers until the signal aborts. */
  constructor(gossip: GossipSub, findPeers: (topic: string, signal: AbortSignal) => void) {
    this.gossip = gossip
    this.#findPeers = findPeers
    gossip.addEventListener('message', ({ detail: message }) => {
      if (message.type !== 'signed') return
      for (const listener of this.#joined.get(message.topic)?.listeners ?? []) listener(message)
    })
  }

  list(): string[] {
    return [...this.#joined.keys()]
  }

  /** The connected peers on a topic, or all that speak pubsub. */
  peers(topic?: string): PeerId[] {
    return topic ? this.gossip.getSubscribers(topic) : this.gossip.getPeers()
  }

  async publish(topic: string, data: Uint8Array): Promise<void> {
    checkTopic(topic)
    await this.gossip.publish(topic, data)
  }

  /** Returns the way to leave. */
  join(topic: string, listener: (message: SignedMessage) => void): () => void {
    const membership = this.#joined.get(topic) ?? this.#enter(topic)
    membership.listeners.add(listener)
    return () => {
      if (!membership.listeners.delete(listener) || membership.listeners.size > 0) return
      if (this.#joined.delete(topic)) this.gossip.unsubscribe(topic)
      membership.left.abort()
    }
  }

  /** Gives `undefined` once subscribed, then each message. A reader that falls too far behind gets an error. */
  async *subscribe(topic: string, signal: AbortSignal): AsyncGenerator<SignedMessage | undefined> {
    signal.throwIfAborted()
    let backlog: SignedMessage[] = []
    let backlogBytes = 0
    let overflowed = false
    let arrival = Promise.withResolvers<void>()
    const leave = this.join(topic, (message) => {
      overflowed ||= backlogBytes + costOf(message) > pubsubDefaults.backlogBytes
      if (overflowed) return
      // A copy, as the data is a view of a whole frame.
      backlog.push({ ...message, data: Uint8Array.from(message.data) })
      backlogBytes += costOf(message)
      arrival.resolve()
    })
    const abort = (): void => {
      leave()
      arrival.resolve()
    }
    signal.addEventListener('abort', abort)
    try {
      yield undefined
      while (backlog.length > 0 || !overflowed) {
        signal.throwIfAborted()
        if (backlog.length === 0) await arrival.promise
        arrival = Promise.withResolvers()
        const batch = backlog
        backlog = []
        for (const message of batch) {
          yield message
          backlogBytes -= costOf(message)
        }
      }
      const limit = formatSize(pubsubDefaults.backlogBytes)
      throw new BarterError('limit', `the subscriber fell ${limit} behind, and later messages were dropped`)
    } finally {
      signal.removeEventListener('abort', abort)
      leave()
    }
  }

  stop(): void {
    for (const { left } of this.#joined.values()) left.abort()
    this.#joined.clear()
  }

  #enter(topic: string): Membership {
    checkTopic(topic)
    if (this.#joined.size >= pubsubDefaults.topics) {
      throw new BarterError('limit', `at most ${pubsubDefaults.topics} topics can be subscribed to`)
    }
    const membership = { listeners: new Set<(message: SignedMessage) => void>(), left: new AbortController() }
    this.gossip.subscribe(topic)
    this.#joined.set(topic, membership)
    this.#findPeers(topic, membership.left.signal)
    return membership
  }
}

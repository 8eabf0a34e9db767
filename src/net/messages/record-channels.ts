import type { Fetch } from '@libp2p/fetch'
import { type GossipSub, TopicValidatorResult } from '@libp2p/gossipsub'
import type { PeerId } from '@libp2p/interface'
import { messageOf } from '../../common/errors.ts'
import type { Logger } from '../../common/logger.ts'
import { pubsubDefaults } from '../../defaults/names.ts'
import type { Topics } from './topics.ts'

interface Watcher {
  receive(record: Uint8Array): Promise<'current' | 'old' | 'invalid'>
  current(): Promise<Uint8Array | undefined>
}

const VERDICTS = {
  current: TopicValidatorResult.Accept,
  old: TopicValidatorResult.Ignore,
  invalid: TopicValidatorResult.Reject,
}

const topicOf = (key: Uint8Array): string => `/record/${Buffer.from(key).toString('base64url')}`

/** IPNS's pubsub router: each record has a topic, and whoever joins it asks the others for the record so far. */
export class RecordChannels {
  readonly #topics: Topics
  readonly #gossip: GossipSub
  readonly #fetch: Fetch
  readonly #log: Logger
  readonly #channels = new Map<string, { key: Uint8Array; watcher: Watcher; asking: Set<string> }>()

  constructor(topics: Topics, gossip: GossipSub, fetch: Fetch, log: Logger) {
    this.#topics = topics
    this.#gossip = gossip
    this.#fetch = fetch
    this.#log = log
    fetch.registerLookupFunction('/ipns/', async (key) => this.#channels.get(topicOf(key))?.watcher.current())
    gossip.addEventListener('subscription-change', ({ detail: { peerId, subscriptions } }) => {
      for (const { topic, subscribe } of subscriptions) if (subscribe) void this.#ask(peerId, topic)
    })
  }

  join(key: Uint8Array, watcher: Watcher): () => void {
    const topic = topicOf(key)
    // The validator sees every message first, so there is nothing left for a listener to do.
    const leave = this.#topics.join(topic, () => {})
    this.#gossip.topicValidators.set(topic, async (_peer, { data }) => VERDICTS[await watcher.receive(data)])
    this.#channels.set(topic, { key, watcher, asking: new Set() })
    for (const peer of this.#topics.peers(topic)) void this.#ask(peer, topic)
    return () => {
      this.#channels.delete(topic)
      this.#gossip.topicValidators.delete(topic)
      leave()
    }
  }

  send(key: Uint8Array, record: Uint8Array): Promise<void> {
    return this.#topics.publish(topicOf(key), record)
  }

  async #ask(peer: PeerId, topic: string): Promise<void> {
    const channel = this.#channels.get(topic)
    if (!channel || channel.asking.has(peer.toString())) return
    channel.asking.add(peer.toString())
    try {
      const signal = AbortSignal.timeout(pubsubDefaults.fetchTimeoutMs)
      const record = await this.#fetch.fetch(peer, channel.key, { signal })
      if (record) await channel.watcher.receive(record)
    } catch (error) {
      this.#log.debug({ peer: peer.toString(), error: messageOf(error) }, 'a peer did not give its record')
    } finally {
      channel.asking.delete(peer.toString())
    }
  }
}

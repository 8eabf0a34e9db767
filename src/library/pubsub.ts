import { BarterError } from '../common/errors.ts'
import { pubsubDefaults } from '../defaults/names.ts'
import type { Topics } from '../net/messages/topics.ts'
import type { Calls } from './calls.ts'
import { bytesOf } from './input.ts'
import type { PubsubApi, PubsubMessage, Subscription } from './types/pubsub.ts'

async function subscribe(topics: Topics, topic: string, signal: AbortSignal): Promise<Subscription> {
  const closing = new AbortController()
  const arrivals = topics.subscribe(topic, AbortSignal.any([signal, closing.signal]))
  // The first step joins the topic.
  await arrivals.next()
  async function* messages(): AsyncGenerator<PubsubMessage> {
    try {
      for await (const message of arrivals) {
        signal.throwIfAborted()
        if (closing.signal.aborted) return
        if (message) yield { from: message.from.toString(), topic, data: message.data }
      }
    } catch (error) {
      if (!closing.signal.aborted) throw error
    }
  }
  const close = async (): Promise<void> => closing.abort()
  return { [Symbol.asyncIterator]: messages, close, [Symbol.asyncDispose]: close }
}

export function pubsubApi(calls: Calls): PubsubApi {
  const { node } = calls
  function topics(): Topics {
    if (node.repo.config.Pubsub.Enabled && node.topics) return node.topics
    throw new BarterError('bad-input', "pubsub is off: set Pubsub.Enabled in the repo's config")
  }
  return {
    publish: (topic, data, options) =>
      calls.run(options, () => topics().publish(topic, bytesOf(data, 'the message', pubsubDefaults.messageBytes))),
    subscribe: (topic, options) => calls.run(options, ({ signal }) => subscribe(topics(), topic, signal)),
    ls: (options) => calls.run(options, () => topics().list()),
    peers: (topic, options) => calls.run(options, () => topics().peers(topic).map(String)),
  }
}

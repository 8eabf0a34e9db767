import type { AbortOptions } from './common.ts'

export interface PubsubMessage {
  /** The peer id whose key signed it. */
  from: string
  topic: string
  data: Uint8Array
}

/** Messages queue until they are read. A reader that falls too far behind gets a `limit` error. */
export interface Subscription extends AsyncIterable<PubsubMessage>, AsyncDisposable {
  /** Leaves the topic and ends the loop over it. So does leaving the loop; the signal ends it with an error. */
  close(): Promise<void>
}

/** Needs `Pubsub.Enabled`. Messages are signed but not secret, and reach only those who are subscribed now. */
export interface PubsubApi {
  publish(topic: string, data: string | Uint8Array, options?: AbortOptions): Promise<void>
  subscribe(topic: string, options?: AbortOptions): Promise<Subscription>
  /** The topics that this node subscribes to. */
  ls(options?: AbortOptions): Promise<string[]>
  /** The ids of the connected peers on a topic. */
  peers(topic: string, options?: AbortOptions): Promise<string[]>
}

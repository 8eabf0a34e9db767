import type { CID } from 'multiformats/cid'
import type { ContentPath, IpfsPath } from '../common/content/ipfs-path.ts'

/** The DHT and the delegated routers. */
export interface RecordRouting {
  hasPeers(): boolean
  /** Resolves with the number of peers that took the record. */
  putRecord(key: Uint8Array, value: Uint8Array, signal: AbortSignal): Promise<number>
  getRecords(key: Uint8Array, signal: AbortSignal): AsyncIterable<Uint8Array>
}

export interface RecordWatcher {
  /** Takes in a record from a peer. Only one that is `current` is passed on; `invalid` counts against the sender. */
  receive(record: Uint8Array): Promise<'current' | 'old' | 'invalid'>
  /** The record for a peer that has just joined. */
  current(): Promise<Uint8Array | undefined>
}

/** Records over pubsub, one topic for each key. */
export interface RecordChannels {
  /** Also asks each peer on the topic for its record. Returns the way to leave. */
  join(key: Uint8Array, watcher: RecordWatcher): () => void
  send(key: Uint8Array, record: Uint8Array): Promise<void>
}

/** What following a name needs of the node. `label` names the work in the list of transfers. */
export interface FollowedContent {
  resolve(path: IpfsPath, label: string, signal: AbortSignal): Promise<CID>
  /** Fetches a whole DAG and pins it. A pin that it has already keeps its name. */
  pin(cid: CID, name: string, label: string, signal: AbortSignal): Promise<void>
  /** Its recursive pin, if it has one. */
  pinOf(cid: CID): Promise<{ name?: string } | undefined>
  renamePin(cid: CID, name: string): Promise<void>
  unpin(cid: CID): Promise<void>
}

/** Throws for a path that must not be resolved. */
export type PathScreen = (path: ContentPath) => void

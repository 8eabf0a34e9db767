import type { Libp2p } from '@libp2p/interface'
import type { CID } from 'multiformats/cid'
import type { ConfigInput } from '../config/schema.ts'

export interface CreateNodeOptions {
  /** The node's folder, which is made if it holds no repo. */
  repoPath: string
  /** Config profiles for a repo that has to be made. An existing repo keeps its config. */
  profiles?: readonly string[]
  /** Settings for a repo that has to be made, laid over the profiles. */
  config?: ConfigInput
}

export interface AbortOptions {
  signal?: AbortSignal
}

/** Text is stored as UTF-8. Chunks must not be changed once they are handed over. */
export type Content = string | Uint8Array | Iterable<Uint8Array> | AsyncIterable<Uint8Array>

export interface FolderFile {
  /** Inside the folder, with `/` between names. */
  path: string
  content: Content
}

/** What is left out comes from the config's `Import` section. */
export interface AddOptions extends AbortOptions {
  /** On by default. */
  pin?: boolean
  cidVersion?: 0 | 1
  rawLeaves?: boolean
  chunker?: string
}

export interface CatOptions extends AbortOptions {
  offset?: number
  length?: number
}

/** A running node. A `path` is a CID or any path that the command line takes. */
export interface BarterNode extends AsyncDisposable {
  /** The host, for its addresses and events and for protocols of your own. */
  readonly libp2p: Libp2p
  connect(multiaddr: string, options?: AbortOptions): Promise<void>
  /** Resolves once the file is on disk. */
  add(content: Content, options?: AddOptions): Promise<CID>
  addFolder(files: Iterable<FolderFile> | AsyncIterable<FolderFile>, options?: AddOptions): Promise<CID>
  /** Waits for blocks that no peer has until the signal aborts. */
  cat(path: CID | string, options?: CatOptions): AsyncIterable<Uint8Array>
  /** Fetches a whole DAG and keeps it. */
  pin(path: CID | string, options?: AbortOptions): Promise<CID>
  unpin(cid: CID): Promise<void>
  stop(): Promise<void>
}

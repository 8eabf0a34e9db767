import type { Libp2p } from '@libp2p/interface'
import type { CID } from 'multiformats/cid'
import type { ConfigInput } from '../../config/schema.ts'
import type { BlockApi, DagApi } from './blocks.ts'
import type { AbortOptions, Content, Path, ProgressOptions, ReadOptions } from './common.ts'
import type { FilesApi } from './files.ts'
import type { MailApi, PointerApi } from './mail.ts'
import type { KeyApi, NameApi, Seed } from './names.ts'
import type { PubsubApi } from './pubsub.ts'
import type { AddFolderOptions, AddOptions, CatOptions, FolderItem, Ls, Stat } from './unixfs.ts'

export interface CreateNodeOptions {
  /** The node's folder, which is made if it holds no repo. */
  repoPath: string
  /** Config profiles for a repo that has to be made. An existing repo keeps its config. */
  profiles?: readonly string[]
  /** Settings for a repo that has to be made, laid over the profiles. */
  config?: ConfigInput
  /** Gives a new repo its identity. An existing repo with another identity is refused. */
  seed?: Seed
}

export interface PinOptions extends ReadOptions, ProgressOptions {
  name?: string
  /** Keep all that the block links to as well. On by default. */
  recursive?: boolean
}

export interface Pin {
  cid: CID
  type: 'recursive' | 'direct'
  name?: string
}

/** A call that has had to fetch from peers. */
export interface Transfer {
  /** Such as `cat /ipfs/Qm…`. */
  label: string
  state: 'fetching' | 'waiting' | 'done' | 'failed'
  /** Of blocks, from disk or from peers. */
  bytes: number
  totalBytes?: number
  bytesPerSecond: number
  /** Why it waits, or why it failed. */
  reason?: string
}

export interface ServeOptions extends AbortOptions {
  /** The RPC API and the dashboard, on `Addresses.API`. On by default. */
  api?: boolean
  /** On `Addresses.Gateway`. On by default. */
  gateway?: boolean
}

export interface ServerAddress {
  /** With the port that was picked. */
  multiaddr: string
  /** By which this machine reaches it. A Unix socket has none. */
  url?: string
}

export interface Servers extends AsyncDisposable {
  readonly api: readonly ServerAddress[]
  readonly gateway: readonly ServerAddress[]
  /** Closes the servers. The node runs on. */
  stop(): Promise<void>
}

/**
 * A running node. Its groups are named as the command line's are.
 *
 * A refusal is a `BarterError`, whose `kind` tells one from another. An `AsyncIterable` begins its work with the
 * loop over it, goes no faster than the loop, and ends with it. The bytes that it gives must not be changed.
 */
export interface BarterNode extends AsyncDisposable {
  /** The host, for its addresses and events and for protocols of your own. */
  readonly libp2p: Libp2p
  /** Resolves once the peer has said which protocols it speaks, so that the next call can use them. */
  connect(multiaddr: string, options?: AbortOptions): Promise<void>

  /** Resolves once the file is on disk. */
  add(content: Content, options?: AddOptions): Promise<CID>
  addFolder(items: Iterable<FolderItem> | AsyncIterable<FolderItem>, options?: AddFolderOptions): Promise<CID>
  cat(path: Path, options?: CatOptions): AsyncIterable<Uint8Array>
  ls: Ls
  /** Reads only the first block of a file, folder or symlink. */
  stat(path: Path, options?: ReadOptions): Promise<Stat>
  /** The block that a path leads to, or into. */
  resolve(path: Path, options?: ReadOptions): Promise<CID>
  /**
   * Writes a file, symlink or whole folder to disk at `target`, as `barter get -o` does. Each file is written whole or
   * not at all, and nothing outside the target or through a symlink. A file goes inside a target that is a folder.
   */
  save(path: Path, target: string, options?: ReadOptions & ProgressOptions): Promise<void>

  /** Fetches a whole DAG and keeps it. */
  pin(path: Path, options?: PinOptions): Promise<CID>
  /** A CID without a pin is no error. */
  unpin(cid: CID | string, options?: AbortOptions): Promise<void>
  pins(options?: AbortOptions): AsyncIterable<Pin>
  /** Removes the blocks that nothing keeps, and resolves with their number. */
  gc(options?: AbortOptions): Promise<number>
  /** The fetches under way, and the last few that ended. One that waits says why. */
  transfers(): Transfer[]

  readonly block: BlockApi
  readonly dag: DagApi
  readonly files: FilesApi
  readonly key: KeyApi
  readonly name: NameApi
  readonly pubsub: PubsubApi
  readonly pointer: PointerApi
  readonly mail: MailApi

  /**
   * Starts the daemon's HTTP servers, so that `barter` and Kubo's clients can call this node. Their `shutdown` stops
   * the node. The signal is for the start alone.
   */
  serve(options?: ServeOptions): Promise<Servers>
  /** Ends running calls with an error, and closes the servers and the repo. */
  stop(): Promise<void>
  /** Resolves when the node has stopped, whoever asked it to. */
  readonly stopped: Promise<void>
}

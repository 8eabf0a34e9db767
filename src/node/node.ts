import type { BlocksPort } from '../bitswap/ports.ts'
import { BarterError } from '../common/errors.ts'
import type { Config } from '../config/schema.ts'
import { readableLinks } from '../dag/links.ts'
import { Renderings } from '../dag/renderings.ts'
import type { Names } from '../names/names.ts'
import type { RecordChannels } from '../names/ports.ts'
import { forgetCycle } from '../net/announce/cycle.ts'
import type { Topics } from '../net/messages/topics.ts'
import type { Tunnels } from '../net/messages/tunnels.ts'
import type { Network } from '../net/types.ts'
import type { Hosting } from '../pinning/server/hosting.ts'
import { openRepo, type Repo } from '../repo/repo.ts'
import { prepareDiskThreads } from '../store/disk.ts'
import type { Reader, ReadOptions, WriteOptions, Writer } from './block-access.ts'
import { Denylists } from './denylists/denylists.ts'
import { denylistFolders } from './denylists/folders.ts'
import { keySourceOf } from './key-source.ts'
import { LocalBlocks } from './local-blocks.ts'
import { createLogs, type Logs } from './logs.ts'
import { Post } from './post.ts'
import { JobReader } from './reader.ts'
import { Transfers } from './transfers.ts'
import type { FileTree } from './tree/file-tree.ts'

export interface NodeOptions {
  repoPath: string
  /** Whether to start the network and the background work. */
  online: boolean
  logs?: Logs
  /** Changes settings that the network reads, for this run only. */
  adjustConfig?(config: Config): void
}

/** A repo and, when online, the network around it. */
export class Node {
  readonly repo: Repo
  readonly logs: Logs
  readonly denylists: Denylists
  readonly transfers = new Transfers()
  readonly renderings = new Renderings()
  /** Pointers and mail. */
  readonly post: Post = new Post(this)
  /** Present when online with pubsub configured. */
  topics: Topics | undefined
  /** Present when online with the `p2p` commands allowed. */
  tunnels: Tunnels | undefined
  readonly #local: LocalBlocks
  readonly #readers = new Set<Reader>()
  readonly #stopping = new AbortController()
  /** Each started part adds its own end; they run in reverse order. */
  readonly #started = new AsyncDisposableStack()
  #network: Network | undefined
  #names: Promise<Names> | undefined
  #tree: Promise<FileTree> | undefined
  #hosting: Promise<Hosting> | undefined
  #stopped: Promise<void> | undefined

  private constructor(repo: Repo, logs: Logs) {
    this.repo = repo
    this.logs = logs
    this.#local = new LocalBlocks(repo.blocks)
    this.denylists = new Denylists(denylistFolders(repo.path), logs('denylists'))
    this.#started.defer(() => repo.close())
    this.#started.defer(async () => (await this.#tree?.catch(() => undefined))?.close())
    this.#started.defer(() => this.denylists.stop())
    this.#started.defer(() => this.post.stop())
  }

  static async open({ repoPath, online, logs = createLogs(), adjustConfig }: NodeOptions): Promise<Node> {
    const node = new Node(await openRepo(repoPath, { logs }), logs)
    try {
      adjustConfig?.(node.repo.config)
      await node.denylists.start(node.stopping)
      if (online) await node.#goOnline()
      return node
    } catch (error) {
      await node.stop()
      throw error
    }
  }

  get network(): Network | undefined {
    return this.#network
  }

  /** Aborts when the node begins to stop. */
  get stopping(): AbortSignal {
    return this.#stopping.signal
  }

  requireNetwork(): Network {
    if (this.#network !== undefined) return this.#network
    throw new BarterError('offline', "this command must be run in online mode. Try running 'barter daemon' first")
  }

  /** Keys, IPNS and DNSLink. An offline node loads them only when asked. */
  names(): Promise<Names> {
    return this.#names ?? this.#openNames(undefined)
  }

  /** The mutable file tree, loaded when first asked for. */
  tree(): Promise<FileTree> {
    this.#tree ??= import('./tree/open.ts').then(({ openTree }) => openTree(this))
    return this.#tree
  }

  /** The tokens and pins of the pinning server, which starts and stops their fetches. */
  hosting(): Promise<Hosting> {
    this.#hosting ??= import('../pinning/server/hosting.ts').then(({ Hosting }) =>
      Hosting.open(this.repo, this.logs('pinning')),
    )
    return this.#hosting
  }

  reader(options: ReadOptions): Reader {
    const shared = {
      local: this.#local,
      transfers: this.transfers,
      readers: this.#readers,
      denylists: this.denylists,
      filestore: this.repo.filestore,
    }
    return new JobReader(
      { ...shared, lease: this.repo.lease(options.roots), exchange: this.#network?.exchange },
      options,
    )
  }

  writer({ signal, announcesAtOnce }: WriteOptions = {}): Writer {
    const job = this.repo.write(signal ? AbortSignal.any([signal, this.stopping]) : this.stopping)
    return {
      put: (block, origin) =>
        Promise.try(() => {
          this.denylists.checkBlock(block.cid)
          return job.put(block, origin)
        }),
      fetch: (root, type, source, options) => job.fetch(root, type, source, options),
      buildOn: (root) => job.buildOn(root),
      inherit: (cid) => job.inherit(cid),
      close: () => job.close(),
      commit: async (roots, pin) => {
        if (!this.#network) await forgetCycle(this.repo.datastore)
        await job.commit(roots, pin)
        const atOnce = announcesAtOnce ?? this.repo.config.Import.FastProvideRoot
        for (const root of roots) this.#network?.announcer.rootAdded(root, pin === false ? false : pin.type, atOnce)
      },
    }
  }

  stop(): Promise<void> {
    this.#stopping.abort(new BarterError('failed', 'the node is stopping'))
    this.#stopped ??= this.#started.disposeAsync()
    return this.#stopped
  }

  #openNames(channels: RecordChannels | undefined): Promise<Names> {
    this.#names = import('./names.ts').then(({ openNames }) => openNames(this, channels))
    return this.#names
  }

  async #goOnline(): Promise<void> {
    const { repo, logs, denylists } = this
    const blocks: BlocksPort = {
      size: async (cid) => (denylists.denies(cid) ? undefined : repo.blocks.size(cid)),
      get: async (cid) => (denylists.denies(cid) ? undefined : repo.blocks.get(cid)),
      linksOf: (block) =>
        readableLinks(block)
          .values()
          .filter((link) => denylists.isEmpty || !denylists.denies(link.cid)),
      put: (block) => {
        this.#local.arrived(block)
        this.#network?.announcer.blockAdded(block.cid)
        return repo.blocks.put(block)
      },
    }
    prepareDiskThreads()
    // libp2p takes long to load, and offline commands need none of it.
    const { startNetwork } = await import('../net/network.ts')
    const { dhtRecordRules } = await import('../names/record.ts')
    const { Pubsub, Ipns, Experimental } = repo.config
    const gossip = Pubsub.Enabled || Ipns.UsePubsub ? await import('../net/messages/pubsub.ts') : undefined
    const network = await startNetwork({
      records: dhtRecordRules,
      services: gossip?.pubsubServices(repo.config),
      config: repo.config,
      privateKey: repo.privateKey,
      repoPath: repo.path,
      datastore: repo.datastore,
      logs,
      blocks,
      keySource: keySourceOf(repo, denylists),
    })
    this.#network = network
    this.#started.defer(() => network.stop())
    this.#started.defer(
      repo.blocks.onAdded((block) => {
        this.#local.arrived(block)
        network.exchange.blockAdded(block)
        network.announcer.blockAdded(block.cid)
      }),
    )
    const pubsub = gossip?.startPubsub(network, logs('pubsub'))
    this.topics = pubsub?.topics
    this.#started.defer(() => this.topics?.stop())
    if (Experimental.Libp2pStreamMounting) {
      const { Tunnels } = await import('../net/messages/tunnels.ts')
      this.tunnels = this.#started.adopt(new Tunnels(network.libp2p, logs('p2p')), (tunnels) => tunnels.stop())
    }
    this.#started.adopt(await this.#openNames(pubsub?.channels), (names) => names.stop())
    // Before the network stops, too.
    this.#started.defer(() => this.post.stop())
    await this.post.resume()
    this.#started.defer(() => repo.backgroundPins.stop())
    await repo.backgroundPins.start({
      openReader: (label, signal) => this.reader({ label, signal, order: 'any' }),
      onPinned: (cid) => network.announcer.rootAdded(cid, 'recursive'),
    })
  }
}

export const openNode = Node.open

import { dirname, resolve } from 'node:path'
import type { PrivateKey } from '@libp2p/interface'
import type { Datastore } from 'interface-datastore'
import type { CID } from 'multiformats/cid'
import { BarterError } from '../common/errors.ts'
import { type Logger, type LoggerFactory, silentLogger } from '../common/logger.ts'
import { syncPath } from '../common/system/sync-path.ts'
import { loadConfig } from '../config/file.ts'
import { privateKeyOf } from '../config/identity.ts'
import type { Config } from '../config/schema.ts'
import { RESERVE_BYTES, RESERVE_REFILL_MS } from '../defaults/repo.ts'
import { openBlockStore } from '../store/block-store.ts'
import type { FileLayer } from '../store/file-layer.ts'
import { Filestore, type Reference } from '../store/filestore.ts'
import type { BlockStore } from '../store/types.ts'
import { keysIn, TreeKeys, withoutChunks } from './announced.ts'
import { BackgroundPins } from './background-pins.ts'
import { Blocks } from './blocks.ts'
import { type CollectSources, collect, removeBlocks } from './collect.ts'
import { CombinedStore } from './combined-store.ts'
import type { Database } from './database.ts'
import { RepoDatastore } from './datastore.ts'
import { Evictor } from './evictor.ts'
import { checkFormat } from './format.ts'
import { HostedPins } from './hosted-pins.ts'
import type { Doubt } from './integrity/doubt.ts'
import { looseRoots, type RootEvent } from './integrity/loose-roots.ts'
import { openChecked } from './integrity/open-checked.ts'
import type { PinWriter } from './integrity/pin-writer.ts'
import { InterruptedPins } from './interrupted-pins.ts'
import { layoutOf } from './layout.ts'
import { Leases } from './leases.ts'
import { lockRepo } from './lock.ts'
import { kuboFilesPin, migrate } from './migrate.ts'
import { PinListing } from './pin-listing.ts'
import { Pins } from './pins.ts'
import { Quota } from './quota.ts'
import { isInline, Reach, type Reached, type ReadBlock } from './reach.ts'
import { freeDiskBytes, refillReserve, releaseReserve } from './reserve.ts'
import { recoverTree } from './tree-journal.ts'
import { TreeRoot } from './tree-root.ts'
import type { KeySelection, Lease, Removal, RepoBlocks, WriteJob } from './types.ts'
import { Job, type JobParts } from './write-job.ts'

export interface RepoOptions {
  logs?: LoggerFactory
  /** Stands in for the disk under the blocks. */
  files?: FileLayer
}

interface Opened {
  path: string
  config: Config
  configWarnings: string[]
  privateKey: PrivateKey
  database: Database
  doubt: Doubt
  pinWriter: PinWriter
  treeRoot: CID | undefined
  datastore: Datastore
  store: BlockStore
  filestore: Filestore
  stored: CombinedStore
  log: Logger
  /** The ends of the parts above. */
  ends: AsyncDisposableStack
}

/** One node's folder, open and locked. */
export class Repo {
  readonly path: string
  readonly config: Config
  readonly configWarnings: string[]
  readonly privateKey: PrivateKey
  readonly datastore: Datastore
  readonly store: BlockStore
  readonly filestore: Filestore
  readonly blocks: RepoBlocks
  readonly pins: Pins
  readonly tree: TreeRoot
  readonly doubt: Doubt
  readonly interruptedPins: InterruptedPins
  readonly pinListing: PinListing
  readonly backgroundPins: BackgroundPins
  readonly #parts: JobParts & CollectSources
  readonly #pinWriter: PinWriter
  readonly #ends: AsyncDisposableStack
  #closed: Promise<void> | undefined

  constructor(opened: Opened) {
    const { path, config, database, store, stored, log, ends } = opened
    this.path = path
    this.config = config
    this.configWarnings = opened.configWarnings
    this.privateKey = opened.privateKey
    this.datastore = opened.datastore
    this.store = store
    this.filestore = opened.filestore
    this.#ends = ends
    this.doubt = opened.doubt
    this.#pinWriter = opened.pinWriter
    this.interruptedPins = new InterruptedPins(database, () => evictor.forget())

    const closing = new AbortController()
    const leases = new Leases()
    const onRemoved = (): void => evictor.unpinned()
    const quotaOf = (token: string): number => config.Pinning.Server.Tokens[token]?.Quota ?? 0
    const hosted = new HostedPins({ database, writer: opened.pinWriter, leases, onRemoved, quotaOf })
    const pins = new Pins(database, opened.pinWriter, hosted, onRemoved)
    this.tree = new TreeRoot(opened.treeRoot, opened.pinWriter, () => this.#parts)
    const sources = { pins, tree: this.tree, store, stored, leases, read: (cid: CID) => stored.get(cid) }
    const evictor: Evictor = new Evictor(sources, store, this.interruptedPins, closing.signal)
    const quota = new Quota({ path, maxBytes: config.Datastore.StorageMax, store, evictor, doubt: this.doubt, log })
    const blocks = new Blocks({ ...sources, quota, evictor, log })
    this.#parts = { ...sources, quota, evictor, log, blocks, database }
    this.pins = pins
    this.pinListing = new PinListing(pins, sources.read)
    this.blocks = blocks
    this.backgroundPins = new BackgroundPins({ ...sources, log, write: () => this.write() })

    const refills = setInterval(() => refillReserve(path).catch(() => {}), RESERVE_REFILL_MS).unref()
    ends.defer(async () => {
      clearInterval(refills)
      closing.abort(new BarterError('failed', 'the repo is closed'))
      await this.backgroundPins.stop()
      await quota.settle()
      await evictor.close()
    })
  }

  /** `roots` are those known from the start, however many. */
  lease(roots?: readonly CID[]): Lease {
    return this.#parts.leases.lease(roots)
  }

  /** The signal ends a wait for room, and all later writes. */
  write(signal?: AbortSignal): WriteJob {
    return new Job(this.#parts, signal)
  }

  /** Removes whatever pins the CIDs have, unfinished ones too. */
  async unpin(cids: readonly CID[]): Promise<void> {
    await Promise.all(cids.map((cid) => this.backgroundPins.cancel(cid)))
    await this.pins.remove(cids)
    this.backgroundPins.retryFailed()
  }

  /** Gives the CID of each block that it removes. */
  async *gc(signal?: AbortSignal): AsyncGenerator<CID> {
    // On a full disk it may fail, which only keeps more.
    await this.tree.catchUp().catch(() => {})
    yield* collect(this.#parts, signal)
  }

  async *remove(cids: readonly CID[], signal?: AbortSignal): AsyncGenerator<Removal> {
    await this.tree.catchUp().catch(() => {})
    yield* removeBlocks(this.#parts, cids, signal)
  }

  adoptReference(reference: Reference): Promise<void> {
    return this.#parts.stored.adopt(reference)
  }

  async *looseRoots(signal: AbortSignal): AsyncGenerator<RootEvent> {
    await this.tree.catchUp()
    yield* looseRoots(this.pins, this.tree.root, this.#parts.stored, signal)
  }

  /** Takes the pins as they are for the truth, so that blocks may be removed again. */
  async settleDoubt(): Promise<void> {
    await this.#parts.database.flush()
    await this.#pinWriter.sealAnew()
    await this.doubt.settle()
    this.#parts.evictor.unpinned()
  }

  /** The roots and all that they link to among the local blocks, each once. */
  reach(roots: AsyncIterable<CID> | Iterable<CID>, signal?: AbortSignal): AsyncGenerator<Reached> {
    return new Reach(this.#parts.read).walk(roots, signal)
  }

  /** The CIDs to announce of some DAGs. */
  keysUnder(roots: AsyncIterable<CID> | Iterable<CID>, signal?: AbortSignal, only?: 'entities'): AsyncGenerator<CID> {
    return keysIn(new Reach(this.#readFor(only)), roots, signal)
  }

  treeKeys(only?: 'entities'): TreeKeys {
    return new TreeKeys(this.tree, this.#readFor(only))
  }

  /** `all` gives raw CIDv1, as the store knows only hashes. */
  async *keys(selection: KeySelection, signal?: AbortSignal): AsyncGenerator<CID> {
    if (selection === 'all') return yield* this.#parts.stored.cids(signal)
    const recursive = this.pins.wholeRoots()
    for (const cids of [
      selection === 'roots'
        ? recursive
        : this.keysUnder(recursive, signal, selection === 'entities' ? selection : undefined),
      this.pins.roots('direct'),
    ]) {
      for await (const cid of cids) {
        signal?.throwIfAborted()
        if (!isInline(cid)) yield cid
      }
    }
  }

  /** How to make a tree of the pin that an import from Kubo left in format 1, while the tree is empty. */
  async treeOffer(): Promise<string | undefined> {
    const pinned = await kuboFilesPin(this.#parts.database)
    if (pinned) await this.tree.catchUp()
    if (!pinned || !(await this.tree.isEmpty())) return undefined
    return `the pin kubo-files holds your files from Kubo; to make it the file tree, run 'barter files chroot --confirm ${pinned}'`
  }

  /** The bytes that the datastore takes, which the quota leaves out. */
  datastoreBytes(): Promise<number> {
    return this.#parts.database.fileBytes()
  }

  close(): Promise<void> {
    this.#closed ??= this.#ends.disposeAsync()
    return this.#closed
  }

  #readFor(only: 'entities' | undefined): ReadBlock {
    return only ? withoutChunks(this.#parts.read) : this.#parts.read
  }
}

export async function openRepo(repoPath: string, { logs, files }: RepoOptions = {}): Promise<Repo> {
  const path = resolve(repoPath)
  const logger = (name: string): Logger => logs?.(name) ?? silentLogger
  await checkFormat(path)
  const { config, warnings: configWarnings } = await loadConfig(path)
  const privateKey = privateKeyOf(config)
  const { Compression: compression, FilestoreFolders } = config.Datastore

  await using ends = new AsyncDisposableStack()
  ends.defer(await lockRepo(path))
  await (freeDiskBytes(path) < RESERVE_BYTES ? releaseReserve(path) : refillReserve(path))
  const { database, doubt, pinWriter, treeRoot: savedRoot, seal } = await openChecked(path)
  ends.defer(() => database.close())
  const store = await openBlockStore(layoutOf(path).blocks, { compression, files, log: logger('store') })
  ends.defer(() => store.close())
  await seal()
  await migrate(path, database)
  const treeRoot = await recoverTree({ database, pinWriter, store }, savedRoot)
  await syncPath(path)

  const datastore = new RepoDatastore(database, pinWriter)
  const filestore = new Filestore({
    datastore,
    repoPath: path,
    enabled: config.Experimental.FilestoreEnabled,
    urlsEnabled: config.Experimental.UrlstoreEnabled,
    folders: FilestoreFolders.length > 0 ? FilestoreFolders : [dirname(path)],
    log: logger('filestore'),
  })
  ends.defer(() => filestore.close())
  const stored = await CombinedStore.open(store, filestore)
  const parts = { database, doubt, pinWriter, treeRoot, datastore, store, filestore, stored, log: logger('repo') }
  return new Repo({ path, config, configWarnings, privateKey, ...parts, ends: ends.move() })
}

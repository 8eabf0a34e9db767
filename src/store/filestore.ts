import { realpath, stat } from 'node:fs/promises'
import { constants } from 'node:os'
import { isAbsolute } from 'node:path'
import { type Datastore, Key } from 'interface-datastore'
import { LRUCache } from 'lru-cache'
import type { CID } from 'multiformats/cid'
import type { Block } from '../common/content/block.ts'
import { matchesHash } from '../common/content/hashing.ts'
import { BarterError, codeOf, messageOf } from '../common/errors.ts'
import type { Logger } from '../common/logger.ts'
import { isWebUrl, shownUrl } from '../common/web/urls.ts'
import { FILESTORE_ORIGINS, FILESTORE_TROUBLES, FILESTORE_WARNING_MS } from '../defaults/store.ts'
import { keyOf, rawCid } from './layout.ts'
import { liesIn, readPart } from './outside-files.ts'
import type { UrlStore, Verdict } from './url-store.ts'

const PREFIX = '/filestore'

export interface FilestoreOptions {
  datastore: Datastore
  enabled: boolean
  urlsEnabled?: boolean
  /** The folders whose files may be referred to. */
  folders: readonly string[]
  /** Its files may not be: a caller could learn the keys in them by guessing a byte at a time. */
  repoPath?: string
  log: Logger
}

/** A place outside the repo. */
interface Origin {
  /** Absolute and free of symlinks, or a URL with its credentials. */
  path: string
  offset: number
  /** The file's time when it was seen to hold the block; -1 if it never was, and for a URL. */
  mtimeMs: number
}

/** What the datastore holds for a block, as JSON. */
interface Stored {
  size: number
  origins: [Origin, ...Origin[]]
}

export interface Reference {
  cid: CID
  size: number
  path: string
  offset: number
}

export type Finding = Reference & Verdict

function datastoreKey(cid: CID): Key {
  return new Key(`${PREFIX}/${keyOf(cid.multihash)}`, false)
}

function parse(value: Uint8Array): Stored {
  return JSON.parse(new TextDecoder().decode(value))
}

/** As it may be shown. */
function referenceOf(cid: CID, size: number, { path, offset }: Origin): Reference {
  return { cid, size, path: isWebUrl(path) ? shownUrl(path) : path, offset }
}

function switchedOff(store: string, key: string): BarterError {
  const advice = `run 'barter config --json Experimental.${key} true' and restart the daemon`
  return new BarterError('bad-input', `${store} is not enabled: ${advice}`)
}

/** Blocks that are kept as places in the user's own files and URLs. Every read is checked against the block's hash. */
export class Filestore {
  readonly #options: FilestoreOptions
  readonly #troubles = new LRUCache<string, string>({ max: FILESTORE_TROUBLES })
  readonly #logged = new LRUCache<string, true>({ max: FILESTORE_TROUBLES, ttl: FILESTORE_WARNING_MS })
  #urls: Promise<UrlStore> | undefined

  constructor(options: FilestoreOptions) {
    this.#options = options
  }

  assertEnabled(): void {
    if (!this.#isEnabled) throw switchedOff('filestore', 'FilestoreEnabled')
  }

  /** Refers to the file or URL, once it is seen to hold the block there. The write is not synced. */
  async put(block: Block, { path, offset }: { path: string; offset: number }): Promise<void> {
    const origin = await (isWebUrl(path) ? this.#urlOrigin(block, path, offset) : this.#fileOrigin(block, path, offset))
    const others = (await this.#load(block.cid))?.origins.filter((other) => other.path !== origin.path) ?? []
    const stored: Stored = { size: block.bytes.length, origins: [origin, ...others.slice(0, FILESTORE_ORIGINS - 1)] }
    await this.#options.datastore.put(datastoreKey(block.cid), Buffer.from(JSON.stringify(stored)))
  }

  /** Takes a reference on trust. The file is checked when the block is first asked for. */
  async adopt({ cid, size, path, offset }: Reference): Promise<void> {
    const stored: Stored = { size, origins: [{ path, offset, mtimeMs: -1 }] }
    if (!(await this.has(cid)))
      await this.#options.datastore.put(datastoreKey(cid), Buffer.from(JSON.stringify(stored)))
  }

  async get(cid: CID): Promise<Block | undefined> {
    const finding = this.#isEnabled ? await this.#find(cid, false) : undefined
    if (!finding || finding.state === 'ok') {
      if (this.#troubles.size > 0) this.#troubles.delete(keyOf(cid.multihash))
      return finding && { cid, bytes: finding.bytes }
    }
    this.#troubles.set(keyOf(cid.multihash), finding.reason)
    const { path: file, reason } = finding
    if (!this.#logged.has(file)) {
      this.#logged.set(file, true)
      this.#options.log.warn({ file, reason }, 'a filestore block is not served')
    }
    return undefined
  }

  /** Why the last `get` of the block failed, if its file was to blame. */
  troubleWith(cid: CID): string | undefined {
    return this.#troubles.size > 0 ? this.#troubles.get(keyOf(cid.multihash)) : undefined
  }

  /** Reads the block only if its file's time has changed, or its URL has failed. */
  async size(cid: CID): Promise<number | undefined> {
    const stored = this.#isEnabled ? await this.#load(cid) : undefined
    if (!stored) return undefined
    const [{ path, mtimeMs }] = stored.origins
    const { enabled, urlsEnabled, folders } = this.#options
    const isTrusted = isWebUrl(path)
      ? urlsEnabled && this.troubleWith(cid) === undefined
      : enabled && (await stat(path).catch(() => undefined))?.mtimeMs === mtimeMs && (await liesIn(folders, path))
    return isTrusted ? stored.size : (await this.get(cid))?.bytes.length
  }

  /** Whether there is a reference, good or not. */
  async has(cid: CID): Promise<boolean> {
    return this.#options.datastore.has(datastoreKey(cid))
  }

  async remove(cid: CID): Promise<void> {
    await this.#options.datastore.delete(datastoreKey(cid))
  }

  /** The block's newest reference, without a look at the file. */
  async reference(cid: CID): Promise<Reference | undefined> {
    const stored = await this.#load(cid)
    return stored && referenceOf(cid, stored.size, stored.origins[0])
  }

  /** The first of the block's files that still holds it, or else what is wrong with the newest. */
  verify(cid: CID): Promise<Finding | undefined> {
    return this.#find(cid, true)
  }

  /** A place that still holds the block, to be given to `put`. It must not be shown. */
  async locate(cid: CID): Promise<{ path: string; offset: number } | undefined> {
    const stored = this.#isEnabled ? await this.#load(cid) : undefined
    if (!stored) return undefined
    for (const origin of stored.origins) {
      if ((await this.#examine(cid, stored.size, origin)).state === 'ok') return origin
    }
    return undefined
  }

  async *references(signal?: AbortSignal): AsyncGenerator<Reference> {
    for await (const { key, value } of this.#options.datastore.query({ prefix: `${PREFIX}/` })) {
      signal?.throwIfAborted()
      const { size, origins } = parse(value)
      yield referenceOf(rawCid(key.baseNamespace()), size, origins[0])
    }
  }

  async *cids(signal?: AbortSignal): AsyncGenerator<CID> {
    for await (const { cid } of this.references(signal)) yield cid
  }

  /** Ends the requests that are under way. */
  async close(): Promise<void> {
    ;(await this.#urls)?.close()
  }

  get #isEnabled(): boolean {
    return this.#options.enabled || this.#options.urlsEnabled === true
  }

  /** HTTP and TLS take long to load, and most nodes have no URLs. */
  #urlStore(): Promise<UrlStore> {
    this.#urls ??= import('./url-store.ts').then(({ UrlStore }) => new UrlStore())
    return this.#urls
  }

  async #urlOrigin({ cid, bytes }: Block, url: string, offset: number): Promise<Origin> {
    if (!this.#options.urlsEnabled) throw switchedOff('urlstore', 'UrlstoreEnabled')
    await (await this.#urlStore()).check(cid, url, offset, bytes.length)
    return { path: url, offset, mtimeMs: -1 }
  }

  async #fileOrigin({ bytes }: Block, path: string, offset: number): Promise<Origin> {
    const { enabled, folders, repoPath } = this.#options
    if (!enabled) throw switchedOff('filestore', 'FilestoreEnabled')
    const refuse = (reason: string): never => {
      throw new BarterError('bad-input', `cannot add ${JSON.stringify(path)} without a copy: ${reason}`)
    }
    const explain = (error: NodeJS.ErrnoException): never =>
      refuse(error.errno === -constants.errno.EDEADLK ? "it lies on the node's own mount" : messageOf(error))
    if (!isAbsolute(path)) refuse('its path is not absolute')
    const realPath = await realpath(path).catch(explain)
    if (repoPath && (await liesIn([repoPath], realPath))) refuse('it lies in the repo itself')
    if (!(await liesIn(folders, realPath))) {
      refuse(`it lies outside ${folders.join(' and ')}; add its folder to Datastore.FilestoreFolders`)
    }
    const part = await readPart(realPath, offset, bytes.length).catch(explain)
    if (!part.bytes.equals(bytes)) refuse('the file of that name that the node sees holds other bytes')
    return { path: realPath, offset, mtimeMs: part.mtimeMs }
  }

  async #load(cid: CID): Promise<Stored | undefined> {
    try {
      return parse(await this.#options.datastore.get(datastoreKey(cid)))
    } catch (error) {
      if (codeOf(error) === 'ERR_NOT_FOUND') return undefined
      throw error
    }
  }

  async #find(cid: CID, isCheck: boolean): Promise<Finding | undefined> {
    const stored = await this.#load(cid)
    if (!stored) return undefined
    let newest: Finding | undefined
    for (const origin of stored.origins) {
      const verdict = await this.#examine(cid, stored.size, origin, isCheck)
      const finding = { ...referenceOf(cid, stored.size, origin), ...verdict }
      if (finding.state === 'ok') return finding
      // While a URL may come back, the block must not count as lost.
      if (!newest || finding.state === 'unreachable') newest = finding
    }
    return newest
  }

  async #examine(cid: CID, size: number, { path, offset }: Origin, isCheck = false): Promise<Verdict> {
    const { enabled, urlsEnabled, folders } = this.#options
    if (isWebUrl(path)) {
      if (urlsEnabled) return (await this.#urlStore()).examine(cid, path, offset, size, isCheck)
      return { state: 'unreachable', reason: switchedOff('urlstore', 'UrlstoreEnabled').message }
    }
    if (!enabled) return { state: 'unreachable', reason: switchedOff('filestore', 'FilestoreEnabled').message }
    if (!(await liesIn(folders, path))) {
      return { state: 'unreadable', reason: `${path} lies outside Datastore.FilestoreFolders` }
    }
    try {
      const { bytes } = await readPart(path, offset, size)
      if (matchesHash(cid.multihash, bytes)) return { state: 'ok', bytes }
      return { state: 'changed', reason: `${path} has changed at offset ${offset}` }
    } catch (error) {
      const isGone = codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR'
      return { state: isGone ? 'no-file' : 'unreadable', reason: messageOf(error) }
    }
  }
}

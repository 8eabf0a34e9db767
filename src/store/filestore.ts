import { realpath, stat } from 'node:fs/promises'
import { isAbsolute } from 'node:path'
import { type Datastore, Key } from 'interface-datastore'
import { LRUCache } from 'lru-cache'
import type { CID } from 'multiformats/cid'
import type { Block } from '../common/content/block.ts'
import { matchesHash } from '../common/content/hashing.ts'
import { BarterError, codeOf, messageOf } from '../common/errors.ts'
import type { Logger } from '../common/logger.ts'
import { FILESTORE_ORIGINS, FILESTORE_TROUBLES } from '../defaults/store.ts'
import { keyOf, rawCid } from './layout.ts'
import { liesIn, readPart } from './outside-files.ts'

const PREFIX = '/filestore'

export interface FilestoreOptions {
  datastore: Datastore
  enabled: boolean
  /** The folders whose files may be referred to. */
  folders: readonly string[]
  /** Its files may not be: a caller could learn the keys in them by guessing a byte at a time. */
  repoPath?: string
  log: Logger
}

/** A place in a file outside the repo. The path is absolute and free of symlinks. */
interface Origin {
  path: string
  offset: number
  /** The file's time when it was seen to hold the block. */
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

export type Finding = Reference &
  ({ state: 'ok'; bytes: Uint8Array } | { state: 'changed' | 'no-file' | 'unreadable'; reason: string })

function datastoreKey(cid: CID): Key {
  return new Key(`${PREFIX}/${keyOf(cid.multihash)}`, false)
}

function parse(value: Uint8Array): Stored {
  return JSON.parse(new TextDecoder().decode(value))
}

function referenceOf(cid: CID, size: number, { path, offset }: Origin): Reference {
  return { cid, size, path, offset }
}

/** Blocks that are kept as places in the user's own files. Every read is checked against the block's hash. */
export class Filestore {
  readonly #options: FilestoreOptions
  readonly #troubles = new LRUCache<string, string>({ max: FILESTORE_TROUBLES })

  constructor(options: FilestoreOptions) {
    this.#options = options
  }

  assertEnabled(): void {
    if (this.#options.enabled) return
    const advice = "run 'barter config --json Experimental.FilestoreEnabled true' and restart the daemon"
    throw new BarterError('bad-input', `filestore is not enabled: ${advice}`)
  }

  /** Refers to the file, once it is seen to hold the block there. The write is not synced. */
  async put({ cid, bytes }: Block, { path, offset }: { path: string; offset: number }): Promise<void> {
    this.assertEnabled()
    const refuse = (reason: string): never => {
      throw new BarterError('bad-input', `cannot add ${JSON.stringify(path)} without a copy: ${reason}`)
    }
    if (!isAbsolute(path)) refuse('its path is not absolute')
    const realPath = await realpath(path).catch((error) => refuse(messageOf(error)))
    const { folders, repoPath, datastore } = this.#options
    if (repoPath && (await liesIn([repoPath], realPath))) refuse('it lies in the repo itself')
    if (!(await liesIn(folders, realPath))) {
      refuse(`it lies outside ${folders.join(' and ')}; add its folder to Datastore.FilestoreFolders`)
    }
    const part = await readPart(realPath, offset, bytes.length).catch((error) => refuse(messageOf(error)))
    if (!part.bytes.equals(bytes)) refuse('the file of that name that the node sees holds other bytes')
    const others = (await this.#load(cid))?.origins.filter((origin) => origin.path !== realPath) ?? []
    const origin = { path: realPath, offset, mtimeMs: part.mtimeMs }
    const stored: Stored = { size: bytes.length, origins: [origin, ...others.slice(0, FILESTORE_ORIGINS - 1)] }
    await datastore.put(datastoreKey(cid), Buffer.from(JSON.stringify(stored)))
  }

  /** Takes a reference on trust. The file is checked when the block is first asked for. */
  async adopt({ cid, size, path, offset }: Reference): Promise<void> {
    const stored: Stored = { size, origins: [{ path, offset, mtimeMs: -1 }] }
    if (!(await this.has(cid)))
      await this.#options.datastore.put(datastoreKey(cid), Buffer.from(JSON.stringify(stored)))
  }

  async get(cid: CID): Promise<Block | undefined> {
    const finding = this.#options.enabled ? await this.verify(cid) : undefined
    if (!finding || finding.state === 'ok') {
      if (this.#troubles.size > 0) this.#troubles.delete(keyOf(cid.multihash))
      return finding && { cid, bytes: finding.bytes }
    }
    this.#troubles.set(keyOf(cid.multihash), finding.reason)
    this.#options.log.warn({ file: finding.path, reason: finding.reason }, 'a filestore block is not served')
    return undefined
  }

  /** Why the last `get` of the block failed, if its file was to blame. */
  troubleWith(cid: CID): string | undefined {
    return this.#troubles.size > 0 ? this.#troubles.get(keyOf(cid.multihash)) : undefined
  }

  /** Reads the block only if its file's time has changed. */
  async size(cid: CID): Promise<number | undefined> {
    const stored = this.#options.enabled ? await this.#load(cid) : undefined
    if (!stored) return undefined
    const [{ path, mtimeMs }] = stored.origins
    const isUntouched = (await stat(path).catch(() => undefined))?.mtimeMs === mtimeMs
    if (isUntouched && (await liesIn(this.#options.folders, path))) return stored.size
    return (await this.get(cid))?.bytes.length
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
  async verify(cid: CID): Promise<Finding | undefined> {
    const stored = await this.#load(cid)
    if (!stored) return undefined
    let newest: Finding | undefined
    for (const origin of stored.origins) {
      const finding = await this.#examine(referenceOf(cid, stored.size, origin))
      if (finding.state === 'ok') return finding
      newest ??= finding
    }
    return newest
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

  async #load(cid: CID): Promise<Stored | undefined> {
    try {
      return parse(await this.#options.datastore.get(datastoreKey(cid)))
    } catch (error) {
      if (codeOf(error) === 'ERR_NOT_FOUND') return undefined
      throw error
    }
  }

  async #examine(reference: Reference): Promise<Finding> {
    const { cid, size, path, offset } = reference
    if (!(await liesIn(this.#options.folders, path))) {
      return { ...reference, state: 'unreadable', reason: `${path} lies outside Datastore.FilestoreFolders` }
    }
    try {
      const { bytes } = await readPart(path, offset, size)
      if (matchesHash(cid.multihash, bytes)) return { ...reference, state: 'ok', bytes }
      return { ...reference, state: 'changed', reason: `${path} has changed at offset ${offset}` }
    } catch (error) {
      const isGone = codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR'
      return { ...reference, state: isGone ? 'no-file' : 'unreadable', reason: messageOf(error) }
    }
  }
}

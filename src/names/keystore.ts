import { mkdir, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { privateKeyFromProtobuf, privateKeyToProtobuf } from '@libp2p/crypto/keys'
import type { PrivateKey } from '@libp2p/interface'
import { base32 } from 'multiformats/bases/base32'
import { BarterError, codeOf, messageOf } from '../common/errors.ts'
import type { Logger } from '../common/logger.ts'
import { Semaphore } from '../common/semaphore.ts'
import { syncPath } from '../common/sync-path.ts'
import { nameDefaults } from '../defaults/names.ts'
import { IpnsName } from './ipns-name.ts'

/** The label of the node's own key, which lives in the config. */
const SELF = 'self'
const PREFIX = 'key_'

export interface NamedKey {
  /** What the user calls it. */
  label: string
  name: IpnsName
  privateKey: PrivateKey
}

function named(label: string, privateKey: PrivateKey): NamedKey {
  return { label, name: new IpnsName(privateKey.publicKey.toMultihash()), privateKey }
}

export function refuseSelf(label: string, verb: string): void {
  if (label === SELF) throw new BarterError('bad-input', `cannot ${verb} key with name '${SELF}'`)
}

/** The repo's `keystore` folder, as Kubo lays it out: one libp2p protobuf in each `key_<label in base32>`. */
export class Keystore {
  readonly self: NamedKey
  readonly #folder: string
  readonly #log: Logger
  readonly #changing = new Semaphore(1)
  /** Where each key was last seen, which spares a look-up by name the reading of every file. */
  #labelsByName = new Map<string, string>()

  constructor(repoPath: string, identity: PrivateKey, log: Logger) {
    this.self = named(SELF, identity)
    this.#folder = join(repoPath, 'keystore')
    this.#log = log
  }

  /** The node's own key first, then the others by label. A damaged file is logged and left out. */
  async list(): Promise<NamedKey[]> {
    const files = await readdir(this.#folder).catch((error) =>
      codeOf(error) === 'ENOENT' ? [] : Promise.reject(error),
    )
    const keys: NamedKey[] = []
    for (const file of files.filter((name) => name.startsWith(PREFIX))) {
      try {
        const key = await this.#read(Buffer.from(base32.baseDecode(file.slice(PREFIX.length))).toString())
        if (key) keys.push(key)
      } catch (error) {
        this.#log.warn({ file, error: messageOf(error) }, 'skipping a key file that cannot be read')
      }
    }
    const all = [this.self, ...keys.sort((a, b) => (a.label < b.label ? -1 : 1))]
    this.#labelsByName = new Map(all.map(({ name, label }) => [name.toString(), label]))
    return all
  }

  async get(label: string): Promise<NamedKey> {
    const key = await this.#read(label)
    if (!key) throw new BarterError('not-found', `no key named ${label} was found`)
    return key
  }

  async keyOf(name: IpnsName): Promise<NamedKey | undefined> {
    const likely = await this.#read(this.#labelsByName.get(name.toString()) ?? SELF)
    return likely?.name.cid.equals(name.cid) ? likely : (await this.list()).find((key) => key.name.cid.equals(name.cid))
  }

  /** By label, or else by IPNS name. */
  async find(labelOrName: string): Promise<NamedKey> {
    const name = IpnsName.from(labelOrName)
    const key = (await this.#read(labelOrName)) ?? (name && (await this.keyOf(name)))
    if (!key) throw new BarterError('not-found', 'no key by the given name was found')
    return key
  }

  add(label: string, privateKey: PrivateKey): Promise<NamedKey> {
    return this.#change(async () => {
      refuseSelf(label, 'create')
      if (await this.#read(label)) throw new BarterError('bad-input', `key with name '${label}' already exists`)
      const draft = join(this.#folder, '.new')
      await rm(draft, { force: true })
      await writeFile(draft, privateKeyToProtobuf(privateKey), { mode: 0o400, flush: true })
      await rename(draft, this.#fileOf(label))
      return named(label, privateKey)
    })
  }

  rename(from: string, to: string, force: boolean): Promise<{ key: NamedKey; overwrote: boolean }> {
    return this.#change(async () => {
      refuseSelf(from, 'rename')
      refuseSelf(to, 'overwrite')
      const key = await this.get(from)
      const overwrote = from !== to && (await this.#read(to)) !== undefined
      if (overwrote && !force)
        throw new BarterError('bad-input', 'key by that name already exists, refusing to overwrite')
      await rename(this.#fileOf(from), this.#fileOf(to))
      return { key: { ...key, label: to }, overwrote }
    })
  }

  /** Removes all of them, or none if one is missing. */
  remove(labels: readonly string[]): Promise<NamedKey[]> {
    return this.#change(async () => {
      for (const label of labels) refuseSelf(label, 'remove')
      const keys = await Array.fromAsync(new Set(labels), (label) => this.get(label))
      for (const { label } of keys) await rm(this.#fileOf(label), { force: true })
      return keys
    })
  }

  #change<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.#changing.run(async () => {
      if (await mkdir(this.#folder, { recursive: true, mode: 0o700 })) await syncPath(dirname(this.#folder))
      const result = await work()
      await syncPath(this.#folder)
      return result
    })
  }

  #fileOf(label: string): string {
    const bytes = Buffer.from(label)
    if (bytes.length === 0) throw new BarterError('bad-input', 'key name must be at least one character')
    if (bytes.length > nameDefaults.keyLabelBytes) {
      throw new BarterError('limit', `key name must be at most ${nameDefaults.keyLabelBytes} bytes`)
    }
    return join(this.#folder, PREFIX + base32.baseEncode(bytes))
  }

  async #read(label: string): Promise<NamedKey | undefined> {
    if (label === SELF) return this.self
    const file = this.#fileOf(label)
    try {
      return named(label, privateKeyFromProtobuf(await readFile(file)))
    } catch (cause) {
      if (codeOf(cause) === 'ENOENT') return undefined
      throw new BarterError('failed', `cannot read the key in ${file}: ${codeOf(cause) ?? 'it is damaged'}`, { cause })
    }
  }
}

import type { PrivateKey } from '@libp2p/interface'
import { BarterError, messageOf } from '../common/errors.ts'
import { Semaphore } from '../common/flow/semaphore.ts'
import type { Logger } from '../common/logger.ts'
import { KeyFiles } from '../config/key-files.ts'
import { IpnsName } from './ipns-name.ts'

/** The label of the node's own key, which lives in the config. */
const SELF = 'self'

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

/** The keys that names are published with: the node's identity, and those in the repo's key files. */
export class Keystore {
  readonly self: NamedKey
  readonly #files: KeyFiles
  readonly #log: Logger
  readonly #changing = new Semaphore(1)
  /** Where each key was last seen, which spares a look-up by name the reading of every file. */
  #labelsByName = new Map<string, string>()

  constructor(repoPath: string, identity: PrivateKey, log: Logger) {
    this.self = named(SELF, identity)
    this.#files = new KeyFiles(repoPath)
    this.#log = log
  }

  /** The node's own key first, then the others by label. A damaged file is logged and left out. */
  async list(): Promise<NamedKey[]> {
    const keys = [this.self]
    for (const label of await this.#files.labels()) {
      try {
        keys.push(await this.get(label))
      } catch (error) {
        this.#log.warn({ error: messageOf(error) }, 'skipping a key file that cannot be read')
      }
    }
    this.#labelsByName = new Map(keys.map(({ name, label }) => [name.toString(), label]))
    return keys
  }

  async get(label: string): Promise<NamedKey> {
    const key = await this.read(label)
    if (!key) throw new BarterError('not-found', `no key named ${label} was found`)
    return key
  }

  async keyOf(name: IpnsName): Promise<NamedKey | undefined> {
    const likely = await this.read(this.#labelsByName.get(name.toString()) ?? SELF)
    return likely?.name.cid.equals(name.cid) ? likely : (await this.list()).find((key) => key.name.cid.equals(name.cid))
  }

  /** By label, or else by IPNS name. */
  async find(labelOrName: string): Promise<NamedKey> {
    const name = IpnsName.from(labelOrName)
    const key = (await this.read(labelOrName)) ?? (name && (await this.keyOf(name)))
    if (!key) throw new BarterError('not-found', 'no key by the given name was found')
    return key
  }

  add(label: string, privateKey: PrivateKey): Promise<NamedKey> {
    return this.#changing.run(async () => {
      refuseSelf(label, 'create')
      await this.#files.add(label, privateKey)
      return named(label, privateKey)
    })
  }

  rename(from: string, to: string, force: boolean): Promise<{ key: NamedKey; overwrote: boolean }> {
    return this.#changing.run(async () => {
      refuseSelf(from, 'rename')
      refuseSelf(to, 'overwrite')
      const key = await this.get(from)
      const overwrote = from !== to && (await this.read(to)) !== undefined
      if (overwrote && !force)
        throw new BarterError('bad-input', 'key by that name already exists, refusing to overwrite')
      await this.#files.rename(from, to)
      return { key: { ...key, label: to }, overwrote }
    })
  }

  /** Removes all of them, or none if one is missing. */
  remove(labels: readonly string[]): Promise<NamedKey[]> {
    return this.#changing.run(async () => {
      for (const label of labels) refuseSelf(label, 'remove')
      const keys = await Array.fromAsync(new Set(labels), (label) => this.get(label))
      for (const { label } of keys) await this.#files.remove(label)
      return keys
    })
  }

  async read(label: string): Promise<NamedKey | undefined> {
    if (label === SELF) return this.self
    const privateKey = await this.#files.get(label)
    return privateKey && named(label, privateKey)
  }
}

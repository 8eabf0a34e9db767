import { link, mkdir, readdir, readFile, rm, writeFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { privateKeyFromProtobuf, privateKeyToProtobuf } from '@libp2p/crypto/keys'
import type { PrivateKey } from '@libp2p/interface'
import { base32 } from 'multiformats/bases/base32'
import { BarterError, codeOf } from '../common/errors.ts'
import { quote } from '../common/ipfs-path.ts'
import { syncPath } from '../common/sync-path.ts'
import { layoutOf } from './layout.ts'

const PREFIX = 'key_'

function unlessMissing(error: unknown): undefined {
  if (codeOf(error) !== 'ENOENT') throw error
}

/** Named private keys, a file each, as Kubo keeps them. */
export class Keystore {
  readonly #folder: string

  constructor(repoPath: string) {
    this.#folder = layoutOf(repoPath).keystore
  }

  async names(): Promise<string[]> {
    const files = (await readdir(this.#folder).catch(unlessMissing)) ?? []
    return files
      .filter((file) => /^key_[a-z2-7]+$/.test(file))
      .map((file) => Buffer.from(base32.baseDecode(file.slice(PREFIX.length))).toString())
      .sort()
  }

  async get(name: string): Promise<PrivateKey | undefined> {
    const bytes = await readFile(this.#fileOf(name)).catch(unlessMissing)
    return bytes && privateKeyFromProtobuf(bytes)
  }

  /** Never replaces a key. The key is on disk when this returns. */
  async add(name: string, key: PrivateKey): Promise<void> {
    await mkdir(this.#folder, { recursive: true, mode: 0o700 })
    const draft = join(this.#folder, `.draft-${crypto.randomUUID()}`)
    try {
      await writeFile(draft, privateKeyToProtobuf(key), { mode: 0o600, flush: true })
      await link(draft, this.#fileOf(name))
    } catch (error) {
      throw codeOf(error) === 'EEXIST'
        ? new BarterError('bad-input', `a key named ${quote(name)} already exists`)
        : error
    } finally {
      await rm(draft, { force: true })
    }
    await Promise.all([syncPath(this.#folder), syncPath(dirname(this.#folder))])
  }

  #fileOf(name: string): string {
    return join(this.#folder, PREFIX + base32.baseEncode(Buffer.from(name)))
  }
}

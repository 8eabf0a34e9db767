import { randomUUID } from 'node:crypto'
import { link, mkdir, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { privateKeyFromProtobuf, privateKeyToProtobuf } from '@libp2p/crypto/keys'
import type { PrivateKey } from '@libp2p/interface'
import { base32 } from 'multiformats/bases/base32'
import { BarterError, codeOf } from '../common/errors.ts'
import { syncPath } from '../common/system/sync-path.ts'
import { nameDefaults } from '../defaults/names.ts'
import { ecdsaPrivateKeyFromProtobuf } from './ecdsa-key.ts'

const PREFIX = 'key_'

/** Reads a libp2p protobuf of any type of key. */
export function decodePrivateKey(protobuf: Uint8Array): PrivateKey {
  const key = ecdsaPrivateKeyFromProtobuf(protobuf) ?? privateKeyFromProtobuf(protobuf)
  // Both halves are stored, and with a bad byte in either the key would sign what nobody can verify.
  if (key.type === 'Ed25519' && !key.publicKey.verify(protobuf, key.sign(protobuf) as Uint8Array)) {
    throw new Error('its two halves do not belong together')
  }
  return key
}

/**
 * A repo's `keystore` folder, as Kubo lays it out: one libp2p protobuf in each `key_<label in base32>`. Every change
 * is on disk when it returns.
 */
export class KeyFiles {
  readonly #folder: string

  constructor(repoPath: string) {
    this.#folder = join(repoPath, 'keystore')
  }

  async labels(): Promise<string[]> {
    const files = await readdir(this.#folder).catch((error) =>
      codeOf(error) === 'ENOENT' ? [] : Promise.reject(error),
    )
    return files
      .filter((file) => /^key_[a-z2-7]+$/.test(file))
      .map((file) => Buffer.from(base32.baseDecode(file.slice(PREFIX.length))).toString())
      .sort()
  }

  async get(label: string): Promise<PrivateKey | undefined> {
    const file = this.#fileOf(label)
    try {
      return decodePrivateKey(await readFile(file))
    } catch (cause) {
      if (codeOf(cause) === 'ENOENT') return undefined
      throw new BarterError('failed', `cannot read the key in ${file}: ${codeOf(cause) ?? 'it is damaged'}`, { cause })
    }
  }

  /** Never replaces a key. */
  async add(label: string, key: PrivateKey): Promise<void> {
    const [file, draft] = [this.#fileOf(label), join(this.#folder, `.draft-${randomUUID()}`)]
    await mkdir(this.#folder, { recursive: true, mode: 0o700 })
    try {
      await writeFile(draft, privateKeyToProtobuf(key), { mode: 0o600, flush: true })
      await link(draft, file)
    } catch (error) {
      throw codeOf(error) === 'EEXIST' ? new BarterError('bad-input', `key with name '${label}' already exists`) : error
    } finally {
      await rm(draft, { force: true })
    }
    await Promise.all([syncPath(this.#folder), syncPath(dirname(this.#folder))])
  }

  async rename(from: string, to: string): Promise<void> {
    await rename(this.#fileOf(from), this.#fileOf(to))
    await syncPath(this.#folder)
  }

  async remove(label: string): Promise<void> {
    await rm(this.#fileOf(label))
    await syncPath(this.#folder)
  }

  #fileOf(label: string): string {
    const bytes = Buffer.from(label)
    if (bytes.length === 0) throw new BarterError('bad-input', 'key name must be at least one character')
    if (bytes.length > nameDefaults.keyLabelBytes) {
      throw new BarterError('limit', `key name must be at most ${nameDefaults.keyLabelBytes} bytes`)
    }
    return join(this.#folder, PREFIX + base32.baseEncode(bytes))
  }
}

import { createHash, randomBytes } from 'node:crypto'
import { BarterError } from '../../common/errors.ts'
import { valueAt, withValue } from '../../config/document.ts'
import { updateConfig } from '../../config/file.ts'
import type { Config } from '../../config/schema.ts'
import { pinServerDefaults } from '../../defaults/pinning.ts'

export type TokenSettings = Config['Pinning']['Server']['Tokens']

const PATH = ['Pinning', 'Server', 'Tokens']

function hashOf(key: string): string {
  return createHash('sha256').update(key).digest('hex')
}

/** Who may pin here. The config holds only each key's hash, and a change made through this class counts at once. */
export class Tokens {
  readonly #repoPath: string
  #byName: Map<string, TokenSettings[string]>

  constructor(repoPath: string, settings: TokenSettings) {
    this.#repoPath = repoPath
    this.#byName = new Map(Object.entries(settings))
  }

  names(): string[] {
    return [...this.#byName.keys()]
  }

  /** Undefined if there is no such token. */
  quotaOf(name: string): number | undefined {
    return this.#byName.get(name)?.Quota
  }

  /** Hashes are compared, so the time that this takes tells nothing of a key. */
  nameOf(key: string): string | undefined {
    const hash = hashOf(key)
    return this.#byName.entries().find(([, { KeyHash }]) => KeyHash === hash)?.[0]
  }

  /** Returns the new token's key. */
  async add(name: string, quota: string): Promise<string> {
    if (!/^[\w@-]{1,64}$/.test(name))
      throw new BarterError('bad-input', "a token's name has 1 to 64 letters, digits, '-', '_' or '@'")
    const key = randomBytes(pinServerDefaults.keyBytes).toString('hex')
    await this.#change(name, (token) => {
      if (token) throw new BarterError('bad-input', `there is a token named ${name} already`)
      return { KeyHash: hashOf(key), Quota: quota }
    })
    return key
  }

  setQuota(name: string, quota: string): Promise<void> {
    return this.#change(name, (token) => {
      if (!token) throw noSuchToken(name)
      return { ...token, Quota: quota }
    })
  }

  remove(name: string): Promise<void> {
    return this.#change(name, () => undefined)
  }

  async #change(name: string, change: (token: object | undefined) => object | undefined): Promise<void> {
    const path = [...PATH, name]
    const saved = await updateConfig(this.#repoPath, (document) =>
      withValue(document, path, change(valueAt(document, path) as object | undefined)),
    )
    this.#byName = new Map(Object.entries(saved.Pinning.Server.Tokens))
  }
}

export function noSuchToken(name: string): BarterError {
  return new BarterError('not-found', `there is no token named ${JSON.stringify(name)}`)
}

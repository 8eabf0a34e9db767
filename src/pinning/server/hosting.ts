import type { Logger } from '../../common/logger.ts'
import type { Repo } from '../../repo/repo.ts'
import { Account } from './account.ts'
import type { HostedFetcher } from './fetch.ts'
import { type Entry, entryOf } from './ledger.ts'
import { noSuchToken, Tokens } from './tokens.ts'

/**
 * The tokens of the pinning server, and their accounts. An account outlives its token: its pins stay, and are the next
 * token's of that name.
 */
export class Hosting {
  readonly #repo: Repo
  readonly #log: Logger
  readonly #tokens: Tokens
  readonly #accounts = new Map<string, Account>()
  #fetcher: HostedFetcher | undefined

  private constructor(repo: Repo, log: Logger) {
    this.#repo = repo
    this.#log = log
    this.#tokens = new Tokens(repo.path, repo.config.Pinning.Server.Tokens)
  }

  static async open(repo: Repo, log: Logger): Promise<Hosting> {
    const hosting = new Hosting(repo, log)
    const entries = new Map<string, Entry[]>()
    for await (const pin of repo.pins.hosted.list()) {
      if (!entries.get(pin.token)?.push(entryOf(pin))) entries.set(pin.token, [entryOf(pin)])
    }
    for (const [token, own] of entries) hosting.#openAccount(token, own)
    await hosting.#followTokens()
    return hosting
  }

  /** Until this, pins are taken but not fetched. */
  start(fetcher: HostedFetcher): Promise<void> {
    this.#fetcher = fetcher
    return this.#followTokens()
  }

  stop(): Promise<void> {
    this.#fetcher = undefined
    return this.#followTokens()
  }

  accountFor(key: string): Account | undefined {
    const name = this.#tokens.nameOf(key)
    return name === undefined ? undefined : this.#accounts.get(name)
  }

  /** Every token, and every former one that has left pins, by name. The latter have no quota. */
  list(): { name: string; quota: number | undefined; account: Account }[] {
    return Array.from(this.#accounts, ([name, account]) => ({ name, quota: this.#tokens.quotaOf(name), account }))
      .filter(({ quota, account }) => quota !== undefined || account.usedBytes > 0)
      .sort((a, b) => (a.name < b.name ? -1 : 1))
  }

  /** The account of that name, or all. */
  accounts(name: string | undefined): Account[] {
    const found = this.list().filter((each) => each.name === (name ?? each.name))
    if (name !== undefined && found.length === 0) throw noSuchToken(name)
    return found.map(({ account }) => account)
  }

  /** Returns the key, which cannot be had again. */
  async addToken(name: string, quota: string): Promise<string> {
    const key = await this.#tokens.add(name, quota)
    await this.#followTokens()
    return key
  }

  async setQuota(name: string, quota: string): Promise<void> {
    await this.#tokens.setQuota(name, quota)
    await this.#followTokens()
  }

  async removeToken(name: string, { unpin, signal }: { unpin: boolean; signal: AbortSignal }): Promise<void> {
    const [account] = this.accounts(name) as [Account]
    await this.#tokens.remove(name)
    await this.#followTokens()
    if (unpin) await account.remove((await account.find({}, signal)).map(({ id }) => id))
  }

  /** Gives each token an account, and lets only those fetch that have a token. */
  async #followTokens(): Promise<void> {
    this.#repo.pins.hosted.setQuotas((token) => this.#tokens.quotaOf(token) ?? 0)
    for (const name of this.#tokens.names()) if (!this.#accounts.has(name)) this.#openAccount(name, [])
    await Promise.all(
      Array.from(this.#accounts, ([name, account]) =>
        this.#fetcher && this.#tokens.quotaOf(name) !== undefined ? account.start(this.#fetcher) : account.stop(),
      ),
    )
  }

  #openAccount(token: string, entries: Entry[]): void {
    const quota = (): number => this.#tokens.quotaOf(token) ?? 0
    this.#accounts.set(token, new Account({ token, records: this.#repo.pins.hosted, quota, log: this.#log }, entries))
  }
}

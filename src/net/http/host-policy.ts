import type { LookupAddress } from 'node:dns'
import { lookup } from 'node:dns/promises'
import { isIP } from 'node:net'
import type { Config } from '../../config/schema.ts'
import type { AddressSet } from '../addresses.ts'
import { canonicalHost, hostOf } from '../gateway-address.ts'
import { isPublicIp } from './public-ip.ts'
import { type RefusalKind, refusal } from './refusals.ts'

export type Resolve = (host: string) => Promise<LookupAddress[]>

const EVERY_PUBLIC_HOST = '*'

const askSystem: Resolve = (host) => lookup(host, { all: true })

/** Where requests may go. Anyone can announce a gateway, so nobody's word aims them at this machine or its network. */
export class HostPolicy {
  readonly #enabled: boolean
  readonly #allowed: Set<string>
  readonly #denied: Set<string>
  readonly #filtered: AddressSet
  readonly #resolve: Resolve

  constructor({ Enabled, Allowlist, Denylist }: Config['HTTPRetrieval'], filters: AddressSet, resolve = askSystem) {
    this.#enabled = Enabled
    this.#allowed = new Set(Allowlist.map(canonicalHost))
    this.#denied = new Set(Denylist.map(canonicalHost))
    this.#filtered = filters
    this.#resolve = resolve
  }

  /** What speaks against a gateway before its name is looked up. */
  objectionTo(url: URL): RefusalKind | undefined {
    const host = hostOf(url)
    if (!this.#enabled) return 'disabled'
    if (this.#denied.has(host)) return 'denied'
    if (!this.#allowed.has(host)) {
      if (this.#allowed.size > 0 && !this.#allowed.has(EVERY_PUBLIC_HOST)) return 'unlisted'
      if (url.protocol !== 'https:') return 'plain'
    }
    return isIP(host) ? this.#objectionToIp(host, host) : undefined
  }

  /** The addresses that a gateway may be dialled at. A socket must use these, since DNS may answer otherwise next time. */
  async addressesOf(url: URL): Promise<LookupAddress[]> {
    const objection = this.objectionTo(url)
    if (objection) throw refusal(url.origin, objection)
    const host = hostOf(url)
    if (isIP(host)) return [{ address: host, family: isIP(host) }]
    const found = await this.#resolve(host).catch((error) => Promise.reject(refusal(url.origin, 'unnamed', error)))
    const objections = found.map(({ address }) => this.#objectionToIp(address, host))
    const usable = found.filter((_, index) => objections[index] === undefined)
    if (usable.length === 0) throw refusal(url.origin, objections[0] ?? 'unnamed')
    return usable
  }

  #objectionToIp(ip: string, host: string): RefusalKind | undefined {
    if (this.#denied.has(canonicalHost(ip))) return 'denied'
    if (this.#filtered.hasIp(ip)) return 'filtered'
    return isPublicIp(ip) || this.#allowed.has(host) ? undefined : 'private'
  }
}

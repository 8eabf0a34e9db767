import { LRUCache } from 'lru-cache'
import { cidAtStart } from '../common/content/identifiers.ts'
import {
  type ContentPath,
  type IpfsPath,
  type IpnsPath,
  parsePath,
  quote,
  rootText,
} from '../common/content/ipfs-path.ts'
import { BarterError, messageOf } from '../common/errors.ts'
import { didYouMean } from '../common/text/nearest.ts'
import type { Config } from '../config/schema.ts'
import { dagLimits } from '../defaults/dag.ts'
import { nameDefaults } from '../defaults/names.ts'
import type { Alts } from './alts.ts'
import { domainOf, resolveDnslink } from './dns/dnslink.ts'
import { fixedPathOf } from './dns/fixed-names.ts'
import { IpnsName } from './ipns-name.ts'
import type { LookupOptions, RecordLookup } from './lookup.ts'
import type { PathScreen } from './ports.ts'
import { decodeProquint } from './proquint.ts'
import type { RecordStore } from './record-store.ts'

export interface Resolution<Path extends ContentPath = IpfsPath> {
  path: Path
  /** How much longer the answer may be cached; Infinity for a path that cannot change. */
  ttlMs: number
}

/** What one name points to, if anything. */
interface Target {
  path?: ContentPath
  /** Present for a key. */
  alts?: Alts
  ttlMs: number
}

function unresolved(name: string, why: string, kind: BarterError['kind'] = 'not-found'): BarterError {
  return new BarterError(kind, `could not resolve name /ipns/${name}: ${why}`)
}

function pathInRecord(name: string, value: string): ContentPath {
  try {
    return parsePath(value)
  } catch (error) {
    throw unresolved(name, `its record holds an ${messageOf(error)}`, 'failed')
  }
}

/** A domain has no record to hold roots, and so has those of the name that it points to. */
function altOf({ path, alts }: Target, start: IpnsPath & { alt: string }): ContentPath {
  const { alt } = start
  const value = alts?.get(alt)
  if (value !== undefined) return pathInRecord(rootText(start), value)
  if (!alts && path?.namespace === 'ipns' && path.alt === undefined && path.segments.length === 0)
    return { ...path, alt }
  throw unresolved(rootText(start), `it has no root called ${quote(alt)}${didYouMean(alt, alts?.keys() ?? [])}`)
}

/** A proquint spells a path, padded with a zero if its length is odd, or the bytes of a CID. */
function spelledPath(name: string, bytes: Buffer): ContentPath {
  try {
    if (bytes[0] !== 0x01 && bytes[0] !== 0x12) return parsePath(bytes.toString().replace(/\0$/, ''))
    return { namespace: 'ipfs', root: cidAtStart(bytes), segments: [] }
  } catch {
    throw unresolved(name, 'the proquint spells no path')
  }
}

/** Resolves IPNS keys, DNSLink domains and proquints, behind one cache. */
export class Resolver {
  readonly #lookup: RecordLookup
  readonly #config: Config
  readonly #screen: PathScreen
  readonly #cache: LRUCache<string, { target: Target; expiresAt: number }>

  constructor(lookup: RecordLookup, store: RecordStore, config: Config, screen: PathScreen) {
    this.#screen = screen
    this.#lookup = lookup
    this.#config = config
    this.#cache = new LRUCache({ max: config.Ipns.ResolveCacheSize })
    store.on('newer', (name) => this.#cache.delete(name.toString()))
  }

  /** Follows names until the path is immutable. `onKey` hears of each IPNS key on the way. */
  async resolve(start: ContentPath, options: LookupOptions, onKey?: (name: IpnsName) => void): Promise<Resolution> {
    const passed = new Set<string>()
    let path = start
    let ttlMs = Infinity
    while (path.namespace === 'ipns') {
      const key = IpnsName.from(path.name)
      if (key) onKey?.(key)
      const name = rootText({ ...path, name: key?.toString() ?? path.name })
      if (passed.has(name)) throw unresolved(name, 'it leads back to itself', 'limit')
      if (passed.add(name).size > nameDefaults.depth) {
        throw unresolved((start as IpnsPath).name, `it leads through more than ${nameDefaults.depth} names`, 'limit')
      }
      const step = await this.step(path, options)
      path = step.path
      ttlMs = Math.min(ttlMs, step.ttlMs)
    }
    return { path, ttlMs }
  }

  /** Replaces the path's name with what it points to, which may be another name. */
  async step(start: IpnsPath, options: LookupOptions): Promise<Resolution<ContentPath>> {
    const { name, alt, segments } = start
    this.#screen(start)
    const target = await this.#targetOf(name, options)
    if (!target.path) throw unresolved(name, `there is no DNSLink TXT record at _dnslink.${name}`)
    const path = alt === undefined ? target.path : altOf(target, { ...start, alt })
    if (path.segments.length + segments.length > dagLimits.pathDepth) {
      throw unresolved(name, `the path is deeper than ${dagLimits.pathDepth} names`, 'limit')
    }
    const whole = { ...path, segments: [...path.segments, ...segments] }
    this.#screen(whole)
    return { path: whole, ttlMs: target.ttlMs }
  }

  async #targetOf(name: string, options: LookupOptions): Promise<Target> {
    const fixed = fixedPathOf(name)
    if (fixed) return { path: fixed, ttlMs: 0 }
    const key = IpnsName.from(name)
    if (key) return this.#cached(key.toString(), options, () => this.#recordTarget(key, options))
    const domain = domainOf(name)
    if (domain) return this.#cached(domain, options, () => resolveDnslink(domain, this.#config.DNS, options.signal))
    const spelled = decodeProquint(name)
    if (spelled) return { path: spelledPath(name, spelled), ttlMs: Infinity }
    throw new BarterError('bad-input', `could not resolve name ${quote(name)}: it is no IPNS key, domain or proquint`)
  }

  async #recordTarget(name: IpnsName, options: LookupOptions): Promise<Target> {
    const { value, alts, ttlMs, expiresAt } = await this.#lookup.find(name, options)
    const path = pathInRecord(name.toString(), value)
    return { path, alts, ttlMs: Math.max(0, Math.min(ttlMs, expiresAt - Date.now())) }
  }

  async #cached(name: string, { nocache, offline }: LookupOptions, find: () => Promise<Target>): Promise<Target> {
    const hit = nocache ? undefined : this.#cache.get(name)
    if (hit && hit.expiresAt > Date.now()) return { ...hit.target, ttlMs: hit.expiresAt - Date.now() }
    const target = await find()
    const ttlMs = Math.min(target.ttlMs, this.#config.Ipns.MaxCacheTTL ?? Infinity)
    // What an offline caller was told may be stale, and must not stand in for a lookup.
    if (!offline) this.#cache.set(name, { target, expiresAt: Date.now() + ttlMs })
    return { ...target, ttlMs }
  }
}

import { LRUCache } from 'lru-cache'
import { cidAtStart } from '../common/content/identifiers.ts'
import { type ContentPath, type IpfsPath, type IpnsPath, parsePath, quote } from '../common/content/ipfs-path.ts'
import { BarterError, messageOf } from '../common/errors.ts'
import type { Config } from '../config/schema.ts'
import { dagLimits } from '../defaults/dag.ts'
import { nameDefaults } from '../defaults/names.ts'
import { domainOf, resolveDnslink } from './dns/dnslink.ts'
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
  ttlMs: number
}

function unresolved(name: string, why: string, kind: BarterError['kind'] = 'not-found'): BarterError {
  return new BarterError(kind, `could not resolve name /ipns/${name}: ${why}`)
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
  readonly #cache: LRUCache<string, { path?: ContentPath; expiresAt: number }>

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
      const name = key?.toString() ?? path.name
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
  async step({ name, segments }: IpnsPath, options: LookupOptions): Promise<Resolution<ContentPath>> {
    this.#screen({ namespace: 'ipns', name, segments })
    const { path, ttlMs } = await this.#targetOf(name, options)
    if (!path) throw unresolved(name, `there is no DNSLink TXT record at _dnslink.${name}`)
    if (path.segments.length + segments.length > dagLimits.pathDepth) {
      throw unresolved(name, `the path is deeper than ${dagLimits.pathDepth} names`, 'limit')
    }
    const whole = { ...path, segments: [...path.segments, ...segments] }
    this.#screen(whole)
    return { path: whole, ttlMs }
  }

  async #targetOf(name: string, options: LookupOptions): Promise<Target> {
    const key = IpnsName.from(name)
    if (key) return this.#cached(key.toString(), options, () => this.#recordTarget(key, options))
    const domain = domainOf(name)
    if (domain) return this.#cached(domain, options, () => resolveDnslink(domain, this.#config.DNS, options.signal))
    const spelled = decodeProquint(name)
    if (spelled) return { path: spelledPath(name, spelled), ttlMs: Infinity }
    throw new BarterError('bad-input', `could not resolve name ${quote(name)}: it is no IPNS key, domain or proquint`)
  }

  async #recordTarget(name: IpnsName, options: LookupOptions): Promise<Target> {
    const { value, ttlMs, expiresAt } = await this.#lookup.find(name, options)
    try {
      return { path: parsePath(value), ttlMs: Math.max(0, Math.min(ttlMs, expiresAt - Date.now())) }
    } catch (error) {
      throw unresolved(name.toString(), `its record holds an ${messageOf(error)}`, 'failed')
    }
  }

  async #cached(name: string, { nocache, offline }: LookupOptions, find: () => Promise<Target>): Promise<Target> {
    const hit = nocache ? undefined : this.#cache.get(name)
    if (hit && hit.expiresAt > Date.now()) return { path: hit.path, ttlMs: hit.expiresAt - Date.now() }
    const target = await find()
    const ttlMs = Math.min(target.ttlMs, this.#config.Ipns.MaxCacheTTL ?? Infinity)
    // What an offline caller was told may be stale, and must not stand in for a lookup.
    if (!offline) this.#cache.set(name, { path: target.path, expiresAt: Date.now() + ttlMs })
    return { path: target.path, ttlMs }
  }
}

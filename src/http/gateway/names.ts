import { hash } from 'node:crypto'
import { LRUCache } from 'lru-cache'
import { type ContentPath, formatPath, type IpfsPath } from '../../common/content/ipfs-path.ts'
import { BarterError } from '../../common/errors.ts'
import { SECOND } from '../../common/text/units.ts'
import { IMMUTABLE_SECONDS, UNANSWERED_HOST_MS, UNANSWERED_HOSTS } from '../../defaults/gateway.ts'
import { IpnsName } from '../../names/ipns-name.ts'
import type { Node } from '../../node/node.ts'
import { MEDIA_TYPES } from './format.ts'
import { Refusal } from './refusal.ts'
import { cacheControlOf, describeDownload, type Visit } from './visit.ts'

interface Lookup {
  signal: AbortSignal
  offline: boolean
}

function secondsOf(ttlMs: number): number {
  return Math.min(Math.floor(ttlMs / SECOND), IMMUTABLE_SECONDS)
}

/** What the gateway asks of IPNS and DNSLink. */
export class GatewayNames {
  readonly #node: Node
  readonly #unanswered = new LRUCache<string, true>({ max: UNANSWERED_HOSTS, ttl: UNANSWERED_HOST_MS })

  constructor(node: Node) {
    this.#node = node
  }

  /** With `hasOtherUse`, a DNS that fails counts as no, and is not asked again for a while. */
  async hasDnsLink(domain: string, hasOtherUse: boolean, lookup: Lookup): Promise<boolean> {
    if (hasOtherUse && this.#unanswered.has(domain)) return false
    const { resolver } = await this.#node.names()
    try {
      await resolver.step({ namespace: 'ipns', name: domain, segments: [] }, lookup)
      return true
    } catch (error) {
      if (error instanceof BarterError && (error.kind === 'not-found' || error.kind === 'bad-input')) return false
      if (error instanceof BarterError && error.kind === 'denied') return true
      if (!hasOtherUse || lookup.signal.aborted) throw error
      this.#unanswered.set(domain, true)
      return false
    }
  }

  /** What the path's root stands for. */
  async baseOf(path: ContentPath, lookup: Lookup): Promise<{ base: IpfsPath; ttlSeconds?: number }> {
    if (path.namespace !== 'ipns') return { base: { ...path, segments: [] } }
    const { resolver } = await this.#node.names()
    try {
      const resolved = await resolver.resolve({ ...path, segments: [] }, lookup)
      return { base: resolved.path, ttlSeconds: secondsOf(resolved.ttlMs) }
    } catch (error) {
      const isUnfit = error instanceof BarterError && (error.kind === 'bad-input' || error.kind === 'limit')
      throw isUnfit ? new Refusal(400, error.message) : error
    }
  }

  async serveRecord(asking: Pick<Visit, 'reply' | 'target'>, path: ContentPath, lookup: Lookup): Promise<void> {
    const name = path.namespace === 'ipns' && path.segments.length === 0 ? IpnsName.from(path.name) : undefined
    if (!name) throw new Refusal(400, `${formatPath(path)} is not an IPNS link with a record: only /ipns/KEY has one`)
    const { records } = await this.#node.names()
    const { bytes, ttlMs, expiresAt } = await records.find(name, lookup)
    const cacheControl = cacheControlOf({ ttlSeconds: secondsOf(Math.min(ttlMs, expiresAt - Date.now())) })
    if (asking.reply.isFresh({ etag: `"${hash('sha256', bytes, 'hex').slice(0, 32)}"`, cacheControl })) return
    describeDownload(asking, MEDIA_TYPES['ipns-record'], `${name}.ipns-record`)
    asking.reply.sendBytes(bytes)
  }
}

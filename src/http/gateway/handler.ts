import type { IncomingMessage } from 'node:http'
import { base32 } from 'multiformats/bases/base32'
import { type ContentPath, formatPath } from '../../common/content/ipfs-path.ts'
import { agentVersion } from '../../common/version.ts'
import { domainOf } from '../../names/dns/dnslink.ts'
import { IpnsName } from '../../names/ipns-name.ts'
import type { Node } from '../../node/node.ts'
import { serveContent } from './content.ts'
import { Sniffer } from './content-type.ts'
import { Folders } from './folders.ts'
import { negotiate, type Wish } from './format.ts'
import { Hosts, type Site } from './hosts.ts'
import { GatewayNames } from './names.ts'
import { Refusal, readOnly } from './refusal.ts'
import type { Reply } from './reply.ts'
import type { Retrieval } from './retrieval.ts'
import { RoutingApi } from './routing/api.ts'
import { escapeName, parseTarget, type Target, urlPath } from './target.ts'
import type { Shared } from './visit.ts'

/** Without DeserializedResponses, only what a client can check against the path's root is served. */
function isVerifiable(path: ContentPath, { format }: Wish): boolean {
  if (path.namespace === 'ipns') return format === 'ipns-record'
  return format === 'car' || (format === 'raw' && path.segments.length === 0)
}

/** The root's one spelling in a URI. A name without a dot has none, as it means something else on each network. */
function authorityOf(path: ContentPath): string | undefined {
  if (path.namespace !== 'ipns') return base32.encode(path.root.toV1().bytes)
  // In a URI a colon would begin a port.
  if (path.alt !== undefined) return undefined
  return IpnsName.from(path.name)?.toString() ?? domainOf(path.name)
}

function namePath(reply: Reply, path: ContentPath, { endsInSlash }: Target, withOldHeader: boolean): void {
  const authority = authorityOf(path)
  const rest = urlPath({ segments: path.segments, endsInSlash }, escapeName)
  if (authority) reply.headers['Ipfs-Uri'] = `${path.namespace}://${authority}${rest}`
  // This one is not escaped, so it is left out where a header could not hold it.
  const plain = formatPath(path) + (endsInSlash ? '/' : '')
  if (withOldHeader && /^[ -~]*[!-~]$/.test(plain)) reply.headers['X-Ipfs-Path'] = plain
}

/** The URL that asks for the same without an Accept header, so that caches can tell the formats apart. */
function locationOf(target: Target, { format, parameters }: Wish): string {
  const query = new URLSearchParams(target.query)
  for (const name of format === 'car' ? ['dups', 'order', 'version'] : []) {
    const value = parameters.get(name)
    if (value !== undefined && !query.has(`car-${name}`)) query.set(`car-${name}`, value)
  }
  query.set('format', format ?? '')
  return `${urlPath(target)}?${query}`
}

function admit(request: IncomingMessage, { path, ownsOrigin, deserializes }: Site, target: Target, wish: Wish): void {
  if (!deserializes && !isVerifiable(path, wish)) {
    throw new Refusal(
      406,
      'only trustless requests are accepted on this gateway: ask for format=raw, car or ipns-record',
    )
  }
  // A worker at /ipfs/CID would have all of /ipfs/ for its scope.
  if (
    request.headers['service-worker'] === 'script' &&
    !ownsOrigin &&
    target.segments.length === 2 &&
    !target.endsInSlash
  ) {
    throw new Refusal(400, 'navigator.serviceWorker: registration is not allowed for this scope')
  }
}

/** Takes a request from its URL and host to the content that it names. */
export class Handler {
  readonly #shared: Shared
  readonly #hosts: Hosts
  readonly #names: GatewayNames
  readonly #routing: RoutingApi

  constructor(node: Node) {
    const config = node.repo.config.Gateway
    this.#shared = { node, config, folders: new Folders(), sniffer: new Sniffer() }
    this.#hosts = new Hosts(config)
    this.#names = new GatewayNames(node)
    this.#routing = new RoutingApi(node)
  }

  async handle(request: IncomingMessage, reply: Reply, source: Retrieval): Promise<void> {
    const target = parseTarget(request.url ?? '')
    if (!target.isClean) return reply.redirect(307, urlPath(target) + target.search)
    // NoFetch is about blocks: a name is still looked up.
    const lookup = { signal: source.signal, offline: reply.isCacheOnly }
    const site = await this.#hosts.route(request.headers, target, (domain, hasOtherUse) =>
      this.#names.hasDnsLink(domain, hasOtherUse, lookup),
    )
    if (site === 'routing') return this.#routing.serve(request, reply, target, source.signal)
    if (request.method === 'PUT') throw readOnly(request.method)
    if (site === 'version') return reply.sendText(200, 'text/plain; charset=utf-8', `Client Version: ${agentVersion}\n`)
    if ('location' in site) return reply.redirect(site.status, site.location)

    namePath(reply, site.path, target, this.#shared.config.DeprecatedXIpfsPath)
    this.#shared.node.denylists.checkPath(site.path)
    const wish = negotiate(target.query, request.headers.accept)
    admit(request, site, target, wish)
    if (wish.isNegotiated) reply.headers['Content-Location'] = locationOf(target, wish)
    if (wish.format === 'ipns-record') return this.#names.serveRecord({ reply, target }, site.path, lookup)
    const { base, ttlSeconds } = await this.#names.baseOf(site.path, lookup)
    // Where a name's TTL is unknown, the specification has the time of the look-up sent instead.
    if (ttlSeconds === 0) reply.headers['Last-Modified'] = new Date().toUTCString()
    return serveContent({ ...this.#shared, reply, source, target, site, wish, base, ttlSeconds })
  }
}

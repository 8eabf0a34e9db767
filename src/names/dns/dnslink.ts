import { getServers } from 'node:dns'
import { isIP, isIPv6 } from 'node:net'
import { domainToASCII } from 'node:url'
import { type ContentPath, formatPath, parsePath } from '../../common/content/ipfs-path.ts'
import { BarterError, codeOf, messageOf } from '../../common/errors.ts'
import { SECOND } from '../../common/text/units.ts'
import type { Config } from '../../config/schema.ts'
import { PUBLIC_ETH_RESOLVERS } from '../../defaults/http-routing.ts'
import { nameDefaults } from '../../defaults/names.ts'
import { askForTxt, type DnsReply } from './exchange.ts'

const PREFIX = '_dnslink.'
const LONGEST_DOMAIN = 253 - PREFIX.length

/** A domain as DNS has it, or undefined for text that is none. A single label is taken for a mistyped key. */
export function domainOf(text: string): string | undefined {
  // Punycode takes time by the square of the length. No spelling of a domain is this long.
  if (text.length > 4 * LONGEST_DOMAIN) return undefined
  const domain = domainToASCII(text).replace(/\.$/, '')
  const isDomain = domain.length <= LONGEST_DOMAIN && /^[\w-]{1,63}(\.[\w-]{1,63})+$/.test(domain) && !isIP(domain)
  return isDomain ? domain : undefined
}

/** The resolver set for the longest suffix of the domain, else the system's. */
export function serversFor(domain: string, resolvers: Config['DNS']['Resolvers']): URL[] {
  const [closest] = Object.entries(resolvers)
    .map(([suffix, resolver]) => ({ suffix: domainToASCII(suffix.replace(/^\.|\.$/g, '')), resolver }))
    .filter(({ suffix }) => suffix === '' || `.${domain}`.endsWith(`.${suffix}`))
    .sort((a, b) => b.suffix.length - a.suffix.length)
  if (closest?.resolver && closest.resolver !== 'auto') return [new URL(closest.resolver)]
  if (closest?.resolver && domain.endsWith('.eth')) return PUBLIC_ETH_RESOLVERS.map((url) => new URL(url))
  return getServers().flatMap((server) => URL.parse(`dns://${isIPv6(server) ? `[${server}]` : server}`) ?? [])
}

async function ask(domain: string, servers: URL[], signal: AbortSignal): Promise<DnsReply> {
  let problem = 'the system has no DNS server'
  for (const server of servers) {
    const timeout = AbortSignal.timeout(nameDefaults.dnsTimeoutMs)
    try {
      const reply = await askForTxt(server, PREFIX + domain, AbortSignal.any([signal, timeout]))
      if (reply.rcode === 'NOERROR' || reply.rcode === 'NXDOMAIN') return reply
      problem = `${server.host} answered ${reply.rcode}`
    } catch (error) {
      if (signal.reason?.name !== 'TimeoutError') signal.throwIfAborted()
      const reason = codeOf((error as Error).cause) ?? codeOf(error) ?? messageOf(error)
      problem = `${server.host} did not answer${timeout.aborted || signal.aborted ? ' in time' : ` (${reason})`}`
      if (signal.aborted) break
    }
  }
  throw new BarterError(signal.aborted ? 'timeout' : 'failed', `could not resolve name /ipns/${domain}: ${problem}`)
}

function linksIn(reply: DnsReply): ContentPath[] {
  const links = new Map<string, ContentPath>()
  for (const answer of reply.answers ?? []) {
    const text = answer.type === 'TXT' ? Buffer.concat([answer.data].flat().map((part) => Buffer.from(part))) : ''
    const [, link] = /^dnslink=(.+)$/.exec(text.toString().trim()) ?? []
    try {
      const path = link && parsePath(link)
      if (path) links.set(formatPath(path), path)
    } catch {
      // The specification has entries that are not paths skipped.
    }
  }
  return [...links.values()]
}

export interface DnslinkAnswer {
  /** Absent when the domain has no DNSLink. */
  path?: ContentPath
  ttlMs: number
}

export async function resolveDnslink(
  domain: string,
  config: Config['DNS'],
  signal: AbortSignal,
): Promise<DnslinkAnswer> {
  const reply = await ask(domain, serversFor(domain, config.Resolvers), signal)
  const [path, ...others] = linksIn(reply)
  if (others.length > 0) {
    throw new BarterError('failed', `could not resolve name /ipns/${domain}: it has more than one DNSLink record`)
  }
  const zone = reply.authorities?.find((record) => record.type === 'SOA')
  const seconds = path
    ? (reply.answers ?? []).map((answer) => ('ttl' in answer ? (answer.ttl ?? 0) : 0))
    : [zone?.ttl ?? 0, zone?.data.minimum ?? 0, nameDefaults.absenceCacheMs / SECOND]
  return { path, ttlMs: Math.min(Math.min(...seconds) * SECOND, config.MaxCacheTTL ?? Infinity) }
}

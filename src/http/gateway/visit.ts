import type { IpfsPath } from '../../common/content/ipfs-path.ts'
import type { Config } from '../../config/schema.ts'
import type { Resolved } from '../../dag/resolve.ts'
import { IMMUTABLE_SECONDS } from '../../defaults/gateway.ts'
import type { Node } from '../../node/node.ts'
import type { Sniffer } from './content-type.ts'
import type { Folders } from './folders.ts'
import type { Wish } from './format.ts'
import type { Site } from './hosts.ts'
import { disposition, type Reply } from './reply.ts'
import type { Retrieval } from './retrieval.ts'
import { type Target, urlPath } from './target.ts'

/** What all requests share. */
export interface Shared {
  node: Node
  config: Config['Gateway']
  folders: Folders
  sniffer: Sniffer
}

/** One request for content, with any name in it resolved. */
export interface Visit extends Shared {
  reply: Reply
  source: Retrieval
  target: Target
  site: Site
  wish: Wish
  /** What the URL's root stands for: itself, or the value of its name. */
  base: IpfsPath
  /** For how long that holds, if it is a name. */
  ttlSeconds?: number
}

export function below(path: IpfsPath, segments: string[]): IpfsPath {
  return { ...path, segments: [...path.segments, ...segments] }
}

export function cacheControlOf({ ttlSeconds }: Pick<Visit, 'ttlSeconds'>): string | undefined {
  if (ttlSeconds === undefined) return `public, max-age=${IMMUTABLE_SECONDS}, immutable`
  return ttlSeconds > 0 ? `public, max-age=${ttlSeconds}` : undefined
}

export function nameRoots({ reply }: Visit, { roots, remainder, cid }: Resolved): void {
  reply.headers['X-Ipfs-Roots'] = [...roots, ...remainder.map(() => cid)].join(',')
}

/** Sets the headers of a reply that is to be saved or parsed, and never run as a page. */
export function describeDownload(
  { reply, target }: Pick<Visit, 'reply' | 'target'>,
  type: string,
  name: string,
  kind: 'inline' | 'attachment' = 'attachment',
): void {
  Object.assign(reply.headers, {
    'Content-Type': type,
    'Content-Disposition': disposition(kind, target.query.get('filename') || name),
    'X-Content-Type-Options': 'nosniff',
  })
}

/** Relative links on a page work only if its URL ends in a slash. Gives true if it sent the client there. */
export function redirectsToSlash({ reply, target }: Visit): boolean {
  if (target.endsInSlash) return false
  reply.redirect(301, urlPath({ ...target, endsInSlash: true }) + target.search)
  return true
}

import type { CID } from 'multiformats/cid'
import { formatPath, lastName } from '../../common/content/ipfs-path.ts'
import { html, type Markup } from '../../common/page/html.ts'
import { printable } from '../../common/text/printable.ts'
import { formatSize } from '../../common/text/units.ts'
import { version } from '../../common/version.ts'
import type { Link } from '../../dag/links.ts'
import { readInOrder } from '../../dag/read-ahead.ts'
import type { FolderEntry } from '../../dag/unixfs/entry.ts'
import { folderParts } from '../../dag/unixfs/folder.ts'
import { LISTING_CHUNK_CHARACTERS, LISTING_SECONDS, STALE_LISTING_SECONDS } from '../../defaults/gateway.ts'
import { PAGE_END, PAGE_HEADERS, pageStart } from './pages.ts'
import { escapeName } from './target.ts'
import type { Visit } from './visit.ts'

/** The path, with each folder on it a link. */
export function breadcrumbs({ site: { path } }: Visit): Markup {
  const names = [`/${path.namespace}/${lastName({ ...path, segments: [] })}`, ...path.segments].map(printable)
  const crumbs = names.map((name, index) => {
    const up = '../'.repeat(names.length - 1 - index)
    return up === '' ? name : html`<a href="${up}">${name}</a>/`
  })
  return html`<h1>${crumbs}</h1>`
}

function cidCell({ site: { gatewayUrl } }: Visit, cid: CID, name: string): Markup {
  const text = String(cid)
  const short = html`<code title="${text}">${text.slice(0, 8)}…${text.slice(-6)}</code>`
  return gatewayUrl === undefined
    ? short
    : html`<a href="${gatewayUrl}/ipfs/${text}?filename=${escapeName(name)}">${short}</a>`
}

function rowOf(visit: Visit, { name, cid, size }: Link): string {
  const link = html`<a href="./${escapeName(name)}">${printable(name)}</a>`
  return html`<tr><td>${link}<td>${cidCell(visit, cid, name)}<td>${size !== undefined && formatSize(size)}\n`.text
}

/** Reads the folder's own blocks and none of what it holds, whose sizes are as its links state them. */
async function* pageOf(visit: Visit, folder: FolderEntry): AsyncGenerator<string> {
  const { path } = visit.site
  const header = html`${breadcrumbs(visit)}
<p class="muted"><code>${String(folder.cid)}</code> · ${formatSize(folder.cumulativeSize)} ·
download as <a href="?format=tar">tar</a> or <a href="?format=car">CAR</a></p>`
  let text = `${pageStart(formatPath(path), header)}<table>\n<tr><th>Name<th>CID<th>Size\n`
  if (path.segments.length > 0) text += '<tr><td><a href="../">..</a><td><td>\n'
  const links = readInOrder(visit.source, folderParts<Link>(folder, { deep: false, partsFor: (value) => [{ value }] }))
  for await (const link of links) {
    text += rowOf(visit, link)
    if (text.length < LISTING_CHUNK_CHARACTERS) continue
    yield text
    text = ''
  }
  yield `${text}</table>${PAGE_END}`
}

export async function serveListing(visit: Visit, folder: FolderEntry): Promise<void> {
  const { reply, ttlSeconds = LISTING_SECONDS } = visit
  const cacheControl = `public, max-age=${ttlSeconds}, stale-while-revalidate=${STALE_LISTING_SECONDS}`
  if (reply.isFresh({ etag: `"DirIndex-${version}_CID-${folder.cid}"`, cacheControl })) return
  Object.assign(reply.headers, PAGE_HEADERS)
  await reply.stream(200, () => pageOf(visit, folder))
}

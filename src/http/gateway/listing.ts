import type { CID } from 'multiformats/cid'
import { formatPath, rootText } from '../../common/content/ipfs-path.ts'
import { html, type Markup } from '../../common/page/html.ts'
import { printable } from '../../common/text/printable.ts'
import { formatSize } from '../../common/text/units.ts'
import { version } from '../../common/version.ts'
import type { Link } from '../../dag/links.ts'
import { readInOrder } from '../../dag/read-ahead.ts'
import type { FolderEntry } from '../../dag/unixfs/entry.ts'
import { folderParts } from '../../dag/unixfs/folder.ts'
import {
  CID_INSPECTOR_URL,
  LISTING_CHUNK_ROWS,
  LISTING_SECONDS,
  STALE_LISTING_SECONDS,
} from '../../defaults/gateway.ts'
import { FolderProbe } from './folder-probe.ts'
import { PAGE_END, PAGE_HEADERS, pageStart } from './pages.ts'
import { escapeName, escapeSegment, urlPath } from './target.ts'
import type { Visit } from './visit.ts'

/** The path, with its root and each name in it a link. */
export function breadcrumbs({ site: { path, gatewayUrl, host } }: Visit): Markup {
  const root = rootText(path)
  const start = gatewayUrl === undefined ? `//${host}` : `${gatewayUrl}/${path.namespace}/${escapeSegment(root)}`
  const crumbs = [root, ...path.segments].map((name, depth) => {
    const endsInSlash = depth === 0 && gatewayUrl === undefined
    const href = start + urlPath({ segments: path.segments.slice(0, depth), endsInSlash })
    return html`/<a href="${href}">${printable(name)}</a>`
  })
  return html`/${path.namespace}${crumbs}`
}

/** The link's attributes are Kubo's, down to the name that is escaped twice: scrapers and the conformance suite match them. */
function cidCell({ site: { gatewayUrl } }: Visit, cid: CID, name: string): Markup {
  const text = String(cid)
  const leadsTo =
    gatewayUrl === undefined
      ? html`href="${CID_INSPECTOR_URL}#${text}" target="_blank" rel="noreferrer noopener"`
      : html`href="${gatewayUrl}/ipfs/${text}?filename=${escapeName(escapeSegment(name))}"`
  return html`<a class="ipfs-hash" translate="no" ${leadsTo}>${text.slice(0, 8)}…${text.slice(-6)}</a>`
}

function rowOf(visit: Visit, here: string, { name, cid, size }: Link, isFolder: boolean): string {
  const link = html`<a href="${here}/${escapeSegment(name)}">${printable(name)}</a>${isFolder && '/'}`
  const cells = html`<td>${link}<td>${cidCell(visit, cid, name)}<td>${size !== undefined && formatSize(size)}`
  return `<tr class="${isFolder ? 'folder' : 'file'}">${cells.text}\n`
}

/** Sizes are as the folder's links state them. */
async function* pageOf(visit: Visit, folder: FolderEntry): AsyncGenerator<string> {
  const { path } = visit.site
  const here = urlPath({ ...visit.target, endsInSlash: false })
  const cid = rootText(path) !== String(folder.cid) && html`<code>${String(folder.cid)}</code> · `
  const header = html`<h1><span class="lead">Index of</span> ${breadcrumbs(visit)}</h1>
<p class="muted">${cid}${formatSize(folder.cumulativeSize)} ·
download as <a href="?format=tar">tar</a> or <a href="?format=car">CAR</a></p>`
  let start = `${pageStart(`Index of ${formatPath(path)}`, header)}<table class="listing">\n<tr><th>Name<th>CID<th>Size\n`
  if (path.segments.length > 0) start += html`<tr><td><a href="${here}/..">..</a><td><td>\n`.text
  const links = readInOrder(visit.source, folderParts<Link>(folder, { deep: false, partsFor: (value) => [{ value }] }))
  const probe = new FolderProbe(visit)
  try {
    let rows: Promise<string>[] = []
    for await (const link of links) {
      rows.push(probe.isFolder(link).then((isFolder) => rowOf(visit, here, link, isFolder)))
      if (rows.length < LISTING_CHUNK_ROWS) continue
      yield start + (await Promise.all(rows)).join('')
      start = ''
      rows = []
    }
    yield `${start}${(await Promise.all(rows)).join('')}</table>${PAGE_END}`
  } finally {
    probe.close()
  }
}

export async function serveListing(visit: Visit, folder: FolderEntry): Promise<void> {
  const { reply, ttlSeconds = LISTING_SECONDS } = visit
  const cacheControl =
    ttlSeconds > 0 ? `public, max-age=${ttlSeconds}, stale-while-revalidate=${STALE_LISTING_SECONDS}` : undefined
  if (reply.isFresh({ etag: `"DirIndex-${version}_CID-${folder.cid}"`, cacheControl })) return
  Object.assign(reply.headers, PAGE_HEADERS)
  await reply.stream(200, () => pageOf(visit, folder))
}

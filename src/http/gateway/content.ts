import type { CID } from 'multiformats/cid'
import { quote } from '../../common/content/ipfs-path.ts'
import { decodeText } from '../../common/text/text-file.ts'
import { codecCodes, codecName } from '../../dag/codecs.ts'
import type { Resolved } from '../../dag/resolve.ts'
import type { FolderEntry } from '../../dag/unixfs/entry.ts'
import { findInFolder } from '../../dag/unixfs/folder.ts'
import { readTar } from '../../dag/unixfs/tar.ts'
import { MAX_REDIRECTS_BYTES, TAR_HELD_BYTES } from '../../defaults/gateway.ts'
import { serveCar } from './car.ts'
import { serveDocument } from './documents.ts'
import { readStart, serveErrorPage, serveFile } from './files.ts'
import { isNoLink } from './folders.ts'
import { MEDIA_TYPES } from './format.ts'
import { serveListing } from './listing.ts'
import { applyRedirects, isRedirect, parseRedirects, type Rule } from './redirects.ts'
import { Refusal } from './refusal.ts'
import { parseTarget } from './target.ts'
import { below, cacheControlOf, describeDownload, nameRoots, redirectsToSlash, type Visit } from './visit.ts'

const INDEX_PAGE = 'index.html'

function isUnixfs({ code }: CID): boolean {
  return code === codecCodes.raw || code === codecCodes['dag-pb']
}

/** Remembered folders and a client's cache spare reads, so the denylists are asked here too. */
async function resolveInSite({ folders, source, base, node }: Visit, segments: string[]): Promise<Resolved> {
  const path = below(base, segments)
  node.denylists.checkPath(path)
  const resolved = await folders.resolve(source, path)
  for (const cid of resolved.roots) node.denylists.checkBlock(cid)
  return resolved
}

async function serveRaw(visit: Visit, cid: CID): Promise<void> {
  const { reply, source } = visit
  if (reply.isFresh({ etag: `"${cid}.raw"`, cacheControl: cacheControlOf(visit) })) return
  describeDownload(visit, MEDIA_TYPES.raw, `${cid}.bin`)
  reply.sendBytes(await source.get(cid))
}

/** Gives nothing until the first bytes are all at hand. */
async function* withStartHeld(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const held: Uint8Array[] = []
  let bytes = 0
  for await (const chunk of chunks) {
    held.push(chunk)
    bytes += chunk.length
    if (bytes >= TAR_HELD_BYTES) yield* held.splice(0)
  }
  yield* held
}

async function serveTar(visit: Visit, cid: CID): Promise<void> {
  const { reply, source, folders } = visit
  if (!isUnixfs(cid)) throw new Refusal(400, `${cid} is ${codecName(cid.code)}, and a tar holds only files and folders`)
  // Weak, since what stores no time gets that of the request.
  if (reply.isFresh({ etag: `W/"${cid}.x-tar"`, cacheControl: cacheControlOf(visit) })) return
  const entry = await folders.entry(source, cid)
  describeDownload(visit, MEDIA_TYPES.tar, `${cid}.tar`)
  source.expectBytes(entry.cumulativeSize)
  await reply.stream(200, () => withStartHeld(readTar(source, entry, String(cid), { resolvesDots: true })))
}

async function serveFolder(visit: Visit, folder: FolderEntry, isRewritten: boolean): Promise<void> {
  const { source, folders, target } = visit
  // `go get` does not follow redirects.
  if (!isRewritten && target.query.get('go-get') !== '1' && redirectsToSlash(visit)) return
  const indexCid = await findInFolder(source, folder, INDEX_PAGE)
  const { path } = visit.site
  for (const start of indexCid ? [{ ...path, segments: [] }, visit.base] : []) {
    visit.node.denylists.checkPath({ ...start, segments: [...start.segments, ...path.segments, INDEX_PAGE] })
  }
  const index = indexCid && isUnixfs(indexCid) ? await folders.entry(source, indexCid) : undefined
  return index?.type === 'file' ? serveFile(visit, index, INDEX_PAGE, folder.cid) : serveListing(visit, folder)
}

async function serveResolved(
  visit: Visit,
  resolved: Resolved,
  name: string | undefined,
  isRewritten = false,
): Promise<void> {
  const { cid, remainder } = resolved
  const { wish, folders, source, reply } = visit
  nameRoots(visit, resolved)
  if (wish.format === 'raw') return serveRaw(visit, cid)
  if (remainder.length > 0) {
    throw new Refusal(
      501,
      `${quote(remainder.join('/'))} lies inside the block ${cid}: reading IPLD Kinds other than Links (CBOR Tag 42) is not implemented`,
    )
  }
  if (wish.format === 'tar') return serveTar(visit, cid)
  if (!isUnixfs(cid) || wish.format?.startsWith('dag-')) return serveDocument(visit, cid)
  // Spares the fetch of a file that the client has.
  const etag = `"${cid}"`
  if (reply.asked['if-none-match']?.includes(etag) && reply.isFresh({ etag, cacheControl: cacheControlOf(visit) }))
    return
  const entry = await folders.entry(source, cid)
  return entry.type === 'directory' ? serveFolder(visit, entry, isRewritten) : serveFile(visit, entry, name)
}

async function rulesOf(visit: Visit): Promise<Rule[]> {
  const { folders, source } = visit
  const found = await resolveInSite(visit, ['_redirects']).catch((error: unknown) => {
    if (!isNoLink(error)) throw error
  })
  if (!found) return []
  const file = await folders.entry(source, found.cid)
  if (file.type !== 'file') throw new Refusal(500, 'could not parse _redirects: _redirects is not a file')
  if (file.size > MAX_REDIRECTS_BYTES) {
    throw new Refusal(500, `could not parse _redirects: redirects file size cannot exceed ${MAX_REDIRECTS_BYTES} bytes`)
  }
  return parseRedirects(decodeText(await readStart(source, file, file.size)))
}

/** Answers for a path that the site lacks, by its `_redirects` file. Gives false if that has no rule for it. */
async function serveByRule(visit: Visit): Promise<boolean> {
  const { reply, target, folders, source } = visit
  const rule = applyRedirects(await rulesOf(visit), target)
  if (!rule) return false
  if (isRedirect(rule.status)) {
    reply.redirect(rule.status, rule.to)
    return true
  }
  const { segments } = parseTarget(rule.to)
  const resolved = await resolveInSite(visit, segments)
  if (rule.status === 200) {
    await serveResolved(visit, resolved, segments.at(-1), true)
    return true
  }
  const page = await folders.entry(source, resolved.cid)
  if (page.type !== 'file') throw new Refusal(500, `_redirects names ${quote(rule.to)} as a page, and it is not a file`)
  await serveErrorPage(visit, page, segments.at(-1), rule.status)
  return true
}

/** Serves what a path leads to, in the format that is asked for. */
export async function serveContent(visit: Visit): Promise<void> {
  const { site, wish, base } = visit
  const { segments } = site.path
  visit.node.denylists.checkPath(below(base, segments))
  if (wish.format === 'car') return serveCar(visit, below(base, segments))
  let resolved: Resolved
  try {
    resolved = await resolveInSite(visit, segments)
  } catch (error) {
    // On a shared origin, one root's rules could speak for another's paths.
    const followsRules = site.ownsOrigin && (wish.format === undefined || wish.format === 'json')
    if (followsRules && isNoLink(error) && (await serveByRule(visit))) return
    throw error
  }
  return serveResolved(visit, resolved, segments.at(-1) ?? base.segments.at(-1))
}

import type { CID } from 'multiformats/cid'
import type { BlockSource } from '../../dag/ports.ts'
import type { Entry, FileEntry } from '../../dag/unixfs/entry.ts'
import { readFile } from '../../dag/unixfs/file.ts'
import { SNIFF_BYTES } from '../../defaults/gateway.ts'
import { BINARY_TYPE, typeOfName } from './content-type.ts'
import type { Range } from './ranges.ts'
import { disposition } from './reply.ts'
import { cacheControlOf, type Visit } from './visit.ts'

export async function readStart(source: BlockSource, file: FileEntry, length: number): Promise<Buffer> {
  return Buffer.concat(await Array.fromAsync(readFile(source, file, { length })))
}

/** A range from the middle fetches only its own blocks, so the file's start is looked at only if it is here. */
async function typeOf(visit: Visit, file: FileEntry, name: string | undefined, offset: number): Promise<string> {
  const { node, sniffer, source } = visit
  const byName = typeOfName(name)
  if (byName) return byName
  if (offset < SNIFF_BYTES) return sniffer.typeOf(file.cid, () => readStart(source, file, SNIFF_BYTES))
  const local = node.reader({ label: 'gateway', signal: source.signal, offline: true })
  try {
    return await sniffer.typeOf(file.cid, () => readStart(local, file, SNIFF_BYTES))
  } catch {
    return BINARY_TYPE
  } finally {
    local.close()
  }
}

function modifiedOf({ mtime }: Entry): Date | undefined {
  const date = mtime && new Date(Number(mtime.secs) * 1000)
  return date && date.getUTCFullYear() <= 9999 && date.getTime() > 0 ? date : undefined
}

async function sendContent(
  visit: Visit,
  file: FileEntry,
  name: string | undefined,
  part: Range & { status: number },
): Promise<void> {
  const { reply, source } = visit
  reply.headers['Content-Type'] = await typeOf(visit, file, name, part.offset)
  source.expectBytes(part.length)
  const { offset, length } = part
  await reply.stream(part.status, () =>
    file.links.length === 0 ? [file.data.subarray(offset, offset + length)] : readFile(source, file, part),
  )
}

/** Serves a file or a symlink. `etagCid` is that of the folder, for its index page. */
export async function serveFile(
  visit: Visit,
  file: Exclude<Entry, { type: 'directory' }>,
  pathName: string | undefined,
  etagCid: CID = file.cid,
): Promise<void> {
  const { reply, target } = visit
  if (reply.isFresh({ etag: `"${etagCid}"`, cacheControl: cacheControlOf(visit), modified: modifiedOf(file) })) return
  const givenName = target.query.get('filename') || undefined
  const isDownload = target.query.get('download') === 'true'
  if (givenName !== undefined || isDownload) {
    const name = givenName ?? pathName ?? String(file.cid)
    reply.headers['Content-Disposition'] = disposition(isDownload ? 'attachment' : 'inline', name)
  }
  if (file.type === 'file') return sendContent(visit, file, givenName ?? pathName, reply.rangeOf(file.size))
  reply.headers['Content-Type'] = 'inode/symlink'
  reply.sendBytes(Buffer.from(file.target))
}

/** Serves a site's own page for a 404, 410 or 451. */
export function serveErrorPage(visit: Visit, file: FileEntry, name: string | undefined, status: number): Promise<void> {
  const { headers } = visit.reply
  const cacheControl = cacheControlOf(visit)
  Object.assign(
    headers,
    { Etag: `"${file.cid}"`, 'Content-Length': file.size },
    cacheControl && { 'Cache-Control': cacheControl },
  )
  return sendContent(visit, file, name, { offset: 0, length: file.size, status })
}

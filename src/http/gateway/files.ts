import type { CID } from 'multiformats/cid'
import type { BlockSource } from '../../dag/ports.ts'
import type { Entry, FileEntry } from '../../dag/unixfs/entry.ts'
import { readFile } from '../../dag/unixfs/file.ts'
import { SNIFF_BYTES } from '../../defaults/gateway.ts'
import { typeOfName } from './content-type.ts'
import type { Range } from './ranges.ts'
import { Refusal } from './refusal.ts'
import { disposition } from './reply.ts'
import { cacheControlOf, type Visit } from './visit.ts'

export async function readStart(source: BlockSource, file: FileEntry, length: number): Promise<Buffer> {
  return Buffer.concat(await Array.fromAsync(readFile(source, file, { length })))
}

/**
 * As much of a file's start as a range needs no fetch for: what is here, and what the range itself brings.
 * It stops at the first block that is neither.
 */
async function startAtHand({ node, source }: Visit, file: FileEntry, { offset, length }: Range): Promise<Buffer> {
  const local = node.reader({ label: 'gateway', signal: source.signal, offline: true })
  const chunks: Uint8Array[] = []
  const overlap = { offset, length: Math.min(length, SNIFF_BYTES - offset) }
  const gather = async (from: BlockSource, part: Range): Promise<boolean> => {
    for await (const chunk of part.length > 0 ? readFile(from, file, part) : []) chunks.push(chunk)
    return true
  }
  const gatherLocal = (start: number, end: number): Promise<boolean> =>
    gather(local, { offset: start, length: end - start }).catch(() => false)
  try {
    if (await gatherLocal(0, Math.min(offset, SNIFF_BYTES))) {
      await gather(source, overlap)
      await gatherLocal(offset + length, SNIFF_BYTES)
    }
    return Buffer.concat(chunks)
  } finally {
    local.close()
  }
}

function typeOf(visit: Visit, file: FileEntry, name: string | undefined, part: Range): Promise<string> | string {
  const { sniffer, source } = visit
  const hasStart = file.links.length === 0 || (part.offset === 0 && part.length >= Math.min(file.size, SNIFF_BYTES))
  const read = (): Promise<Buffer> => (hasStart ? readStart(source, file, SNIFF_BYTES) : startAtHand(visit, file, part))
  return typeOfName(name) ?? sniffer.typeOf(file, read)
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
  reply.headers['Content-Type'] = await typeOf(visit, file, name, part)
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
  const largest = visit.config.MaxRangeRequestFileSize
  if (largest > 0 && file.size > largest && reply.asked.range !== undefined) {
    throw new Refusal(501, `range requests not supported for files larger than ${largest} bytes: ask for ?format=raw`)
  }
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

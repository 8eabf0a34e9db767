import { BarterError } from '../../common/errors.ts'
import { codecCodes } from '../../dag/codecs.ts'
import { sortedByName } from '../../dag/links.ts'
import type { Mtime } from '../../dag/unixfs/data.ts'
import { type Listed, listLinks } from '../../dag/unixfs/folder.ts'
import { dagLimits } from '../../defaults/dag.ts'
import type { Request } from '../framework/command.ts'
import { UsageError } from '../framework/usage-error.ts'
import { toGoMode } from '../shared/file-mode.ts'
import { startReading } from '../shared/reading.ts'
import type { lsOptions } from './options.ts'
import { type LsLink, type LsOutput, linkTypes, noTime } from './table.ts'

type LsRequest = Request<typeof lsOptions>

export async function* runLs(request: LsRequest): AsyncGenerator<LsOutput> {
  const { stream, size, 'sort-size': sortsBySize, 'resolve-type': resolvesType } = request.options
  if (sortsBySize && stream) throw new UsageError('cannot use --sort-size with --stream')
  if (sortsBySize && !size) throw new UsageError('cannot use --sort-size with --size=false')
  const { reader, resolve } = await startReading(request, 'ls')
  try {
    const Objects: LsOutput['Objects'] = []
    let held = 0
    for (const path of request.args) {
      const { cid } = await resolve(path)
      const links: LsLink[] = []
      for await (const listed of listLinks(reader, { cid, bytes: await reader.get(cid) }, size || resolvesType)) {
        const link = lsLink(listed, request)
        if (stream) yield { Objects: [{ Hash: path, Links: [link] }] }
        else if (++held <= dagLimits.listedEntries) links.push(link)
        else
          throw new BarterError('limit', `more than ${dagLimits.listedEntries} entries cannot be sorted; use --stream`)
      }
      const Links = sortedByName(links, (link) => link.Name)
      Objects.push({ Hash: path, Links: sortsBySize ? Links.sort((a, b) => b.Size - a.Size) : Links })
    }
    if (!stream) yield { Objects }
  } finally {
    reader.close()
  }
}

function lsLink({ link: { cid, name, size = 0 }, entry }: Listed, request: LsRequest): LsLink {
  const isRaw = cid.code === codecCodes.raw
  return {
    Name: name,
    Hash: request.cidText(cid),
    Size: entry?.size ?? (isRaw ? size : 0),
    Type: linkTypes[entry?.type ?? (isRaw ? 'file' : 'unknown')],
    Target: entry?.target ?? '',
    Mode: entry?.mode ? toGoMode(entry.mode, entry.type) : 0,
    ModTime: entry?.mtime ? timeText(entry.mtime) : noTime,
  }
}

function timeText({ secs, nsecs = 0 }: Mtime): string {
  const date = new Date(Number(secs) * 1000)
  const year = date.getUTCFullYear()
  if (!(year >= 1 && year <= 9999) || nsecs > 999_999_999) return noTime
  const fraction = `.${String(nsecs).padStart(9, '0')}`.replace(/\.?0*$/, '')
  return date.toISOString().replace('.000', fraction)
}

import { measurePresent } from '../../dag/present.ts'
import type { TreeStat } from '../../node/tree/types.ts'
import { command, type Request } from '../framework/command.ts'
import { UsageError } from '../framework/usage-error.ts'
import { modeText, toGoMode } from '../shared/file-mode.ts'
import { decimalSize, utcParts } from '../shared/go-text.ts'
import { readValue } from '../shared/reading.ts'
import { flushOption, isContentPath, useTree } from './shared.ts'

interface FileStat {
  Hash: string
  Size: number
  CumulativeSize: number
  Blocks: number
  Type: 'file' | 'directory'
  WithLocality?: true
  Local?: true
  SizeLocal?: number
  Mode?: string
  Mtime?: number
  MtimeNsecs?: number
}

const fullFormat = [
  '<hash>',
  'Size: <size>',
  'CumulativeSize: <cumulsize>',
  'ChildBlocks: <childs>',
  'Type: <type>',
  'Mode: <mode> (<mode-octal>)',
  'Mtime: <mtime>',
].join('\n')

async function statOfPath(request: Request<typeof flushOption>, path: string): Promise<TreeStat> {
  // A bare CID names content too.
  if (isContentPath(path) || /^(\w{32,}(\/|$)|https?:|ip[fn]s\/)/.test(path.trim())) {
    const entry = await readValue(request, 'files stat', (reading) => reading.entry(path))
    return { ...entry, blocks: entry.links.length }
  }
  const [tree, job] = await useTree(request)
  return tree.stat(path, { ...job, stored: true })
}

export const stat = command({
  summary: 'Print the size, type, mode and time of a file or folder.',
  arguments: [{ name: 'path', help: 'A path in the tree, or an /ipfs/ or /ipns/ one.', required: true }],
  options: {
    format: {
      type: 'string',
      help: 'Text with any of <hash> <size> <cumulsize> <type> <childs> <mode> <mode-octal> <mtime> <mtime-secs> <mtime-nsecs>.',
    },
    hash: { type: 'bool', help: 'Print only the CID.' },
    size: { type: 'bool', help: 'Print only the size of all its blocks.' },
    'with-local': { type: 'bool', help: 'Also say how much of it is in the repo.' },
    ...flushOption,
  },
  output: 'value',
  async run(request): Promise<FileStat> {
    const { format = fullFormat, hash, size, 'with-local': withLocal } = request.options
    if ([hash, size, format !== fullFormat].filter(Boolean).length > 1) {
      throw new UsageError('invalid parameters: format was set by multiple options. Only one format option is allowed')
    }
    const [path = ''] = request.args
    const entry = await statOfPath(request, path)
    const mode = entry.mode ?? (entry.type === 'symlink' ? 0o777 : undefined)
    const found: FileStat = {
      Hash: request.cidText(entry.cid),
      Size: entry.size,
      CumulativeSize: entry.cumulativeSize,
      Blocks: entry.blocks,
      Type: entry.type === 'directory' ? 'directory' : 'file',
      Mtime: Number(entry.mtime?.secs ?? 0) || undefined,
      MtimeNsecs: entry.mtime?.nsecs || undefined,
      Mode: mode ? toGoMode(mode, entry.type).toString(8).padStart(4, '0') : undefined,
    }
    if (!withLocal) return found
    const present = await readValue({ ...request, offline: true }, 'files stat', ({ reader }) =>
      measurePresent(reader, entry.cid),
    )
    return { ...found, WithLocality: true, Local: present.isWhole || undefined, SizeLocal: present.bytes || undefined }
  },
  text(found, { options }) {
    const fields = fieldsOf(found)
    const format = options.hash ? '<hash>' : options.size ? '<cumulsize>' : (options.format ?? fullFormat)
    const text = format.replace(/<[a-z-]+>/g, (field) => String(fields[field] ?? field))
    const { SizeLocal = 0, CumulativeSize } = found
    if (!found.WithLocality) return `${text}\n`
    const percent = (CumulativeSize === 0 ? 100 : (100 * SizeLocal) / CumulativeSize).toFixed(2)
    return `${text}\nLocal: ${decimalSize(SizeLocal)} of ${decimalSize(CumulativeSize)} (${percent}%)\n`
  },
})

function fieldsOf(found: FileStat): Record<string, string | number> {
  const unset = 'not set'
  const mode = Number.parseInt(found.Mode ?? '0', 8)
  const { Mtime = 0, MtimeNsecs = 0 } = found
  const { day, month, year, clock } = utcParts(new Date(Mtime * 1000))
  return {
    '<hash>': found.Hash,
    '<size>': found.Size,
    '<cumulsize>': found.CumulativeSize,
    '<childs>': found.Blocks,
    '<type>': found.Type,
    '<mode>': mode ? modeText(mode) : unset,
    '<mode-octal>': mode ? `0${(mode & 0o777).toString(8)}` : unset,
    '<mtime>': Mtime > 0 ? `${Number(day)} ${month} ${year}, ${clock} UTC` : unset,
    '<mtime-secs>': Mtime > 0 ? Mtime : unset,
    '<mtime-nsecs>': Mtime > 0 ? MtimeNsecs : unset,
  }
}

import { lastName, parsePath } from '../../common/content/ipfs-path.ts'
import { BarterError } from '../../common/errors.ts'
import { extractTar } from '../../common/system/extract/extract.ts'
import { aboutPath } from '../../common/system/system-error.ts'
import { isStream, writeOutput } from '../../common/system/whole-file.ts'
import { printable } from '../../common/text/printable.ts'
import type { CommandLine } from '../command-line.ts'
import type { Terminal } from '../terminal.ts'

export function defaultTarget(text: string | undefined): string {
  if (text === undefined) throw new BarterError('bad-input', 'name the target with --output when the path is piped in')
  return lastName(parsePath(text))
}

function withSuffix(path: string, suffix: string): string {
  return path.endsWith(suffix) ? path : path + suffix
}

function archivePath(target: string, { archive, compress }: CommandLine['options']): string {
  const tar = archive && !target.endsWith('.tar.gz') ? withSuffix(target, '.tar') : target
  return compress ? withSuffix(tar, '.gz') : tar
}

/** Puts the reply of `get` on disk. */
export async function save(
  { args, options }: CommandLine,
  chunks: AsyncIterable<Uint8Array>,
  terminal: Terminal,
): Promise<void> {
  const target = (options.output as string | undefined) || defaultTarget(args[0])
  const isArchive = options.archive || options.compress
  const streams = isStream(target)
  const path = isArchive && !streams ? archivePath(target, options) : target
  // A stream may be standard output itself.
  if (!streams) await terminal.write(`Saving ${isArchive ? 'archive' : 'file(s)'} to ${printable(path)}\n`)
  try {
    await (isArchive ? writeOutput(path, chunks) : extractTar(chunks, path))
  } catch (error) {
    throw aboutPath('write', path, error)
  }
}

import {
  type BigIntStats,
  closeSync,
  createReadStream,
  existsSync,
  fstatSync,
  openSync,
  readlinkSync,
  readSync,
  realpathSync,
} from 'node:fs'
import { basename, resolve } from 'node:path'
import { setImmediate } from 'node:timers/promises'
import { fileArgument } from '../../commands/framework/arguments.ts'
import type { Progress, Upload } from '../../commands/framework/command.ts'
import type { Options } from '../../commands/framework/options.ts'
import { BarterError } from '../../common/errors.ts'
import { chunksOf } from '../../common/flow/stream-chunks.ts'
import { aboutPath, onPath } from '../../common/system/system-error.ts'
import { fileNameOf, isWebUrl, parseWebUrl, shownUrl } from '../../common/web/urls.ts'
import { uploadChunkBytes } from '../../defaults/api.ts'
import type { CommandLine } from '../command-line.ts'
import type { Meter } from '../meter.ts'
import type { Terminal } from '../terminal.ts'
import { exclusionsOf } from './exclusions.ts'
import { type LocalEntry, mtimeOf, statsOf, type TreeRules, walkTree } from './local-tree.ts'

const entriesBetweenPauses = 256
const standardInput = '-'

/** What the command line names: a file or folder, or else a URL or standard input, which have only a name. */
type Named = LocalEntry | { path: string; source: string; stats?: undefined }

function named(word: string, { command, options }: CommandLine): Named {
  if (word === standardInput) {
    // Node would read it as an empty file.
    if (fstatSync(0).isDirectory()) throw new BarterError('bad-input', 'standard input is a directory')
    return { source: word, path: String(options['stdin-name'] ?? '') }
  }
  if (word === '') throw new BarterError('bad-input', '"" is not a local path')
  if (isWebUrl(word)) {
    const url = parseWebUrl(word)
    return { source: url.href, path: fileNameOf(url) }
  }
  if (/^[a-z][a-z\d+.-]*:\/\//i.test(word) && !existsSync(word))
    throw new BarterError('bad-input', `cannot fetch ${shownUrl(word)}: only http and https URLs can be read`)
  const takesTrees = command.options?.recursive !== undefined
  const follows = options['dereference-args'] || options['dereference-symlinks'] || resolve(word) === process.cwd()
  // `/dev/stdin` and `<(command)` are symlinks to pipes, and nobody means the link.
  const stats = statsOf(word.replace(/(?<=.)\/+$/, ''), Boolean(follows) || !takesTrees || /^\/(dev|proc)\//.test(word))
  if (stats.isDirectory() && !options.recursive) {
    const advice = takesTrees ? "use the '-r' flag to specify directories" : 'and this command takes files'
    throw new BarterError('bad-input', `'${word}' is a directory, ${advice}`)
  }
  const source = follows && (stats.isFile() || stats.isDirectory()) ? realpathSync(word) : resolve(word)
  return { source, path: basename(source), stats }
}

/** In the order of their names, each once. */
export function allNamed(line: CommandLine): Named[] {
  const byName = new Map<string, Named>()
  for (const word of line.files.length > 0 ? line.files : [standardInput]) {
    const entry = named(word, line)
    const earlier = byName.get(entry.path) ?? entry
    if (earlier.source !== entry.source) {
      const [one, other] = [earlier, entry].map(({ source }) => (isWebUrl(source) ? shownUrl(source) : source))
      throw new BarterError('bad-input', `the name ${entry.path} would stand for both ${one} and ${other}`)
    }
    byName.set(entry.path, entry)
  }
  return [...byName.values()].sort((a, b) => Buffer.compare(Buffer.from(a.path), Buffer.from(b.path)))
}

type Warn = (warning: string) => void

/** Those in /proc and /sys take up no disk, and their sizes and times mean nothing. */
function hasChanged(file: number, before: BigIntStats, bytesLeft: number): boolean {
  const after = fstatSync(file, { bigint: true })
  const differs = after.size !== before.size || after.mtimeNs !== before.mtimeNs
  return differs || (bytesLeft !== 0 && before.blocks > 0)
}

async function* contentOf({ source, stats }: LocalEntry, signal: AbortSignal, warn: Warn): AsyncGenerator<Uint8Array> {
  let file: number | undefined
  try {
    if (!stats.isFile()) return yield* chunksOf(createReadStream(source), signal)
    file = openSync(source, 'r')
    // The stated size only guides the buffers: a file may grow, and those in /proc state none.
    for (let left = Number(stats.size); ; ) {
      const buffer = Buffer.allocUnsafe(left < 0 ? uploadChunkBytes : Math.min(uploadChunkBytes, left || 1))
      const length = readSync(file, buffer)
      if (length === 0) {
        if (hasChanged(file, stats, left))
          warn(`${source} changed while it was being added; add it again when it is at rest`)
        return
      }
      left -= length
      signal.throwIfAborted()
      yield buffer.subarray(0, length)
      // Synchronous reads alone would never let a timer or a signal through.
      if (length === uploadChunkBytes) await setImmediate()
    }
  } catch (error) {
    throw aboutPath('read', source, error)
  } finally {
    if (file !== undefined) closeSync(file)
  }
}

export function uploadOf(entry: LocalEntry, options: Options, signal: AbortSignal, warn: Warn): Upload {
  const { source, path, stats } = entry
  const common = {
    path,
    mode: options['preserve-mode'] ? Number(stats.mode) & 0o7777 : undefined,
    mtime: options['preserve-mtime'] ? mtimeOf(stats) : undefined,
  }
  if (stats.isDirectory()) return { ...common, type: 'directory' }
  if (stats.isSymbolicLink())
    return { ...common, type: 'symlink', target: onPath('read', source, () => readlinkSync(source)) }
  return {
    ...common,
    type: 'file',
    content: contentOf(entry, signal, warn),
    absolutePath: options.nocopy ? source : undefined,
  }
}

/** Adds up sizes beside the upload, which need not wait for the sum. */
async function totalBytes(tops: Named[], rules: TreeRules, signal: AbortSignal): Promise<number | undefined> {
  let total = 0
  let count = 0
  for (const top of tops) {
    if (top.stats === undefined) return undefined
    for (const { stats } of walkTree(top, rules)) {
      if (stats.isFile()) total += Number(stats.size)
      if (++count % entriesBetweenPauses === 0) await setImmediate(undefined, { signal })
    }
  }
  return total
}

export async function rulesOf(options: Options): Promise<TreeRules> {
  return { followsSymlinks: options['dereference-symlinks'] === true, excludes: await exclusionsOf(options) }
}

/** Checks the files that a command line names, and returns what reads them, or else standard input. */
export async function uploadsFor(
  line: CommandLine,
  terminal: Terminal,
  meter?: Meter,
): Promise<(signal: AbortSignal) => AsyncIterable<Upload>> {
  const { options } = line
  const tops = allNamed(line)
  const rules = await rulesOf(options)
  const isTyped = tops.some((top) => top.source === standardInput) && process.stdin.isTTY
  if (isTyped) terminal.note('barter: reading from standard input; end with Ctrl-D')
  const counter = meter?.drawsBar && !isTyped && fileArgument(line.command) ? meter : undefined

  async function uploadsUnder(top: Named, progress: Progress, signal: AbortSignal): Promise<Iterable<Upload>> {
    const warn = (warning: string): void => terminal.note(`Warning: ${warning}`)
    if (top.stats) return walkTree(top, rules).map((entry) => uploadOf(entry, options, signal, warn))
    if (top.source === standardInput)
      return [{ type: 'file', path: top.path, content: chunksOf(process.stdin, signal) }]
    const { upload, size } = await (await import('./download.ts')).download(top, options, signal)
    if (tops.length === 1) progress.total = size
    return [upload]
  }

  return async function* (signal) {
    const progress: Progress = { done: 0, unit: 'bytes' }
    // Whatever stops the sum stops the upload too, and is reported there.
    if (counter)
      totalBytes(tops, rules, signal).then(
        (total) => Object.assign(progress, { total }),
        () => {},
      )
    let count = 0
    for (const top of tops) {
      for (const upload of await uploadsUnder(top, progress, signal)) {
        if (++count % entriesBetweenPauses === 0) await setImmediate(undefined, { signal })
        yield counter && upload.type === 'file'
          ? { ...upload, content: counter.counted(upload.content, progress) }
          : upload
      }
    }
  }
}

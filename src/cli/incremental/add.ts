import { setImmediate } from 'node:timers/promises'
import type { Progress, Upload } from '../../commands/framework/command.ts'
import type { AddReply } from '../../commands/incremental/index.ts'
import { BarterError } from '../../common/errors.ts'
import { oneChunk } from '../../common/flow/one-chunk.ts'
import { incrementalDefaults as defaults } from '../../defaults/incremental.ts'
import type { CommandLine } from '../command-line.ts'
import { statsOf, type TreeRules, walkTree } from '../upload/local-tree.ts'
import { allNamed, rulesOf, uploadOf } from '../upload/uploads.ts'
import { recall, remember } from './memory.ts'
import { byName, Census, isAsRemembered, kindOf, type Remembered, type Seen, seenOf } from './seen.ts'
import { runOther, type Surroundings, summaryOf } from './shared.ts'

type Entries = ReadonlyMap<string, Seen>

async function scan(line: CommandLine, rules: TreeRules, census: Census, signal: AbortSignal): Promise<Entries> {
  const tops = new Map<string, Seen>()
  for (const top of allNamed(line)) {
    if (top.stats === undefined || kindOf(top.stats) === 'special') {
      throw new BarterError('bad-input', '--incremental takes files and folders, not a URL, a pipe or standard input')
    }
    const openFolders = [tops]
    for (const { source, path, stats } of walkTree(top, rules)) {
      const seen = seenOf(source, stats)
      const names = path.split('/')
      openFolders[names.length - 1]?.set(names.at(-1) ?? '', seen)
      openFolders[names.length] = seen.children
      if (census.count(seen)) await setImmediate(undefined, { signal })
    }
  }
  if (tops.size <= defaults.roots) return tops
  throw new BarterError('limit', `--incremental takes at most ${defaults.roots} paths; name the folder that holds them`)
}

/** A folder without any may have been left out of the last add. */
function holdsFiles({ kind, children }: Seen): boolean {
  return kind !== 'directory' || children.values().some(holdsFiles)
}

function countFiles({ children }: Remembered): number {
  return children ? children.reduce((sum, child) => sum + countFiles(child), 0) : 1
}

/** What is to be sent, in order, and how it differs from the last time. */
class Difference {
  readonly parts: { path: string; seen: Seen; isSame: boolean }[] = []
  changed = 0
  removed = 0
  bytes = 0

  compare(entries: Entries, remembered: Remembered[] | undefined, prefix = ''): this {
    const before = byName(remembered)
    for (const [name, seen] of entries) {
      const isSame = isAsRemembered(seen, before.get(name)) && holdsFiles(seen)
      this.parts.push({ path: prefix + name, seen, isSame })
      if (isSame) continue
      if (seen.kind === 'directory') this.compare(seen.children, before.get(name)?.children, `${prefix}${name}/`)
      else this.changed++
      if (seen.kind === 'file') this.bytes += seen.size
    }
    for (const [name, gone] of before) if (!entries.has(name)) this.removed += countFiles(gone)
    return this
  }
}

function toRemember(entries: Entries, stampOf: (seen: Seen) => string): Remembered[] {
  return Array.from(entries, ([name, seen]) => ({
    name,
    stamp: stampOf(seen),
    children: seen.kind === 'directory' ? toRemember(seen.children, stampOf) : undefined,
  }))
}

/** One part for a run of paths, as a part for each took a third of the node's time. */
function listOfUnchanged(paths: string[]): Upload {
  return { type: 'file', path: 'same', content: oneChunk(Buffer.from(paths.join('\0'))) }
}

function uploadsOf(
  difference: Difference,
  line: CommandLine,
  { terminal, meter }: Surroundings,
): (signal: AbortSignal) => AsyncIterable<Upload> {
  const warn = (warning: string): void => terminal.note(`Warning: ${warning}`)
  return async function* (signal) {
    const progress: Progress = { done: 0, total: difference.bytes, unit: 'bytes' }
    const same: string[] = []
    for (const [index, { path, seen, isSame }] of difference.parts.entries()) {
      const endsTurn = (index + 1) % defaults.entriesPerTurn === 0
      if (endsTurn) await setImmediate(undefined, { signal })
      if (isSame) same.push(path)
      if (same.length > 0 && (endsTurn || !difference.parts[index + 1]?.isSame)) yield listOfUnchanged(same.splice(0))
      if (isSame) continue
      // Only a symlink that the scan followed is followed again.
      const stats = statsOf(seen.source, seen.kind !== 'symlink' && line.options['dereference-symlinks'] === true)
      const upload = uploadOf({ source: seen.source, path: `new/${path}`, stats }, line.options, signal, warn)
      yield meter && upload.type === 'file' ? { ...upload, content: meter.counted(upload.content, progress) } : upload
    }
  }
}

/** The values of an `add` that reads only what has changed since the last one, and at the end a summary. */
export async function* addIncrementally(line: CommandLine, around: Surroundings): AsyncGenerator<AddReply, string> {
  const { runner, terminal, signal } = around
  const { incremental: _, ...options } = line.options
  if (options['only-hash'])
    throw new BarterError('bad-input', '--incremental builds on stored blocks, and --only-hash stores none')
  const census = new Census()
  const tops = await scan(line, await rulesOf(options), census, signal)
  const stampOf = await census.settle(signal)
  const subject = ['add', options.api ?? around.repoPath, Array.from(tops.values(), ({ source }) => source)]

  for (const memory of new Set([recall(subject), undefined])) {
    const difference = new Difference().compare(tops, memory?.tops)
    const uploads = uploadsOf(difference, line, around)
    const reply = await runOther(runner, ['incremental', 'add'], {
      args: [],
      options: { ...options, receipt: memory?.receipt },
      uploads,
      signal,
    })
    let receipt: string | undefined
    for await (const value of ('values' in reply ? reply.values : []) as AsyncIterable<AddReply>) {
      receipt ??= value.Receipt
      if (value.Stale && !options.silent) terminal.note(`Reading all files again: ${value.Stale}`)
      if (value.Hash) yield value
    }
    if (receipt === undefined) continue
    await remember(subject, { tops: toRemember(tops, stampOf), receipt }, terminal)
    return summaryOf(difference.changed, difference.removed, difference.bytes)
  }
  throw new BarterError('failed', 'the add ended without a receipt')
}

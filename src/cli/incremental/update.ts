import { existsSync, realpathSync, statSync } from 'node:fs'
import { basename, dirname, join, resolve, sep } from 'node:path'
import { CID } from 'multiformats/cid'
import type { Progress } from '../../commands/framework/command.ts'
import { BarterError } from '../../common/errors.ts'
import { checkPlainName } from '../../common/system/extract/plain-name.ts'
import { aboutPath } from '../../common/system/system-error.ts'
import { printable } from '../../common/text/printable.ts'
import { parseDuration } from '../../common/text/units.ts'
import { readEntry } from '../../dag/unixfs/entry.ts'
import { longestTimerMs } from '../../defaults/api.ts'
import type { CommandLine } from '../command-line.ts'
import { defaultTarget } from '../get/save.ts'
import { Comparison } from './comparison.ts'
import { recall, remember } from './memory.ts'
import { NodeBlocks } from './node-blocks.ts'
import { scan } from './scan.ts'
import { Census } from './seen.ts'
import { runOther, type Surroundings, summaryOf } from './shared.ts'
import { TreeUpdate } from './tree-update.ts'

/** The real path, of which the end need not exist. A symlink at the end counts only if a slash follows it. */
function realPath(path: string, followsEnd: boolean): string {
  const whole = resolve(path)
  if (followsEnd && existsSync(whole)) return realpathSync(whole)
  return whole === dirname(whole) ? whole : join(realPath(dirname(whole), true), basename(whole))
}

async function rootOf({ args, options }: CommandLine, { runner, signal }: Surroundings): Promise<CID> {
  const { offline, timeout } = options
  const reply = await runOther(runner, ['block', 'stat'], { args, options: { offline, timeout }, signal })
  const [value] = 'values' in reply ? await Array.fromAsync(reply.values) : []
  return CID.parse((value as { Key: string }).Key)
}

/** `get --update`. Gives whether the whole tree is in place. */
export async function update(line: CommandLine, around: Surroundings): Promise<boolean> {
  const { args, options } = line
  const { runner, terminal, meter } = around
  if (options.archive || options.compress) throw new BarterError('bad-input', '--update writes files, not an archive')
  if (args.length === 0) throw new BarterError('bad-input', '--update needs the path as an argument')
  const timeoutMs = Math.min(parseDuration(String(options.timeout ?? '0')), longestTimerMs)
  const signal = timeoutMs > 0 ? AbortSignal.any([around.signal, AbortSignal.timeout(timeoutMs)]) : around.signal
  const policy = { deletes: options.delete === true, isDryRun: options['dry-run'] === true }

  const root = await rootOf(line, around)
  const blocks = new NodeBlocks(runner, root, { offline: options.offline }, signal)
  const entry = await readEntry(blocks, root)
  const named = (options.output as string | undefined) || defaultTarget(args[0])
  let target = realPath(named, /[/\\]\.?$|^\.$/.test(named))
  // As in a plain `get`, a file goes into a folder that is there.
  if (entry.type !== 'directory' && statSync(target, { throwIfNoEntry: false })?.isDirectory()) {
    checkPlainName(defaultTarget(args[0]))
    target = join(target, defaultTarget(args[0]))
  }
  if (policy.deletes && `${realPath(around.repoPath, true)}${sep}`.startsWith(join(target, sep))) {
    throw new BarterError('bad-input', `--delete could remove the repo, which is inside ${target}`)
  }

  const subject = ['get', target]
  const census = new Census()
  const seen = await scan(target, census, signal).catch((error: unknown) =>
    Promise.reject(aboutPath('read', target, error)),
  )
  const top = { name: basename(target), path: '', depth: 0, seen, remembered: recall(subject)?.tops[0] }
  const counts = { add: 0, change: 0, delete: 0 }
  const lines: string[] = []
  let isWhole = true
  using tree = new TreeUpdate({
    ...policy,
    target,
    stampOf: await census.settle(signal),
    onChange(change, path) {
      if (!path.endsWith('/')) counts[change]++
      if (policy.isDryRun) lines.push(`${change} ${printable(path)}\n`)
    },
    onRefusal(message) {
      isWhole = false
      terminal.error(message)
    },
  })
  const progress: Progress = { done: 0, total: entry.cumulativeSize, unit: 'bytes' }
  for await (const finding of new Comparison(blocks, top, policy).read(root)) {
    signal.throwIfAborted()
    await tree.take(finding)
    if (finding.type === 'content') progress.done += finding.bytes.length
    if (finding.type === 'same') progress.done += finding.bytes
    meter?.update({ ...progress })
    if (lines.length > 0) await terminal.write(lines.splice(0).join(''))
  }
  tree.finish()
  if (tree.top && !policy.isDryRun) await remember(subject, { tops: [tree.top] }, terminal)
  meter?.update({ ...progress, done: entry.cumulativeSize })
  meter?.stop()
  const summary = summaryOf(counts.add + counts.change, counts.delete, blocks.bytes)
  await terminal.write(`${lines.join('')}${summary}${policy.isDryRun ? ' (dry run)' : ''}\n`)
  return isWhole
}

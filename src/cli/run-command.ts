import { awaitsPipedArguments, fileArgument } from '../commands/framework/arguments.ts'
import type { ByteStream, Progress } from '../commands/framework/command.ts'
import type { Call } from '../commands/framework/execute.ts'
import { BarterError } from '../common/errors.ts'
import { minPipedBarBytes } from '../defaults/api.ts'
import type { CommandLine } from './command-line.ts'
import { Meter } from './meter.ts'
import type { Surroundings } from './runners.ts'
import type { Terminal } from './terminal.ts'

function takesInput({ command, args, files }: CommandLine): boolean {
  const file = fileArgument(command)
  return files.length > 0 || (file?.stdin === true && file.required === true) || awaitsPipedArguments(command, args)
}

/** The daemon reports progress only where this process cannot count it. */
function progressOption(line: CommandLine, drawsBar: boolean): boolean | undefined {
  const { command, options } = line
  if (command.output === 'bytes' || fileArgument(command)) return undefined
  const canReport = 'progress' in command && command.options?.progress !== undefined && options.encoding !== 'json'
  return canReport && drawsBar ? true : (options.progress as boolean | undefined)
}

async function printValues(
  call: Call,
  values: AsyncIterable<unknown>,
  terminal: Terminal,
  meter?: Meter,
): Promise<boolean> {
  const { jsonOf, textOf } = await import('../commands/framework/text.ts')
  let succeeded = true
  const asides = {
    progress: (progress: Progress): void => meter?.update(progress),
    warning: (message: string): void => terminal.note(`Warning: ${message}`),
    failure(message: string): void {
      succeeded = false
      terminal.error(message)
    },
  }
  for await (const text of call.options.encoding === 'json' ? jsonOf(call, values) : textOf(call, values, asides)) {
    if (text !== '') await terminal.write(text)
  }
  return succeeded
}

async function printBytes(
  line: CommandLine,
  { chunks, length }: ByteStream,
  terminal: Terminal,
  meter?: Meter,
): Promise<void> {
  const isFetchedToDisk = line.path[0] === 'get'
  if (meter && !isFetchedToDisk && line.options.progress === undefined) {
    meter.drawsBar &&= !process.stdout.isTTY && (length ?? 0) >= minPipedBarBytes
  }
  const counted = meter?.counted(chunks, { done: 0, total: length, unit: 'bytes' }) ?? chunks
  if (isFetchedToDisk) return (await import('./get/save.ts')).save(line, counted, terminal)
  if (line.command.output === 'bytes' && line.command.save)
    return terminal.write(await line.command.save(counted, line))
  for await (const chunk of counted) await terminal.write(chunk)
}

async function addIncrementally(line: CommandLine, around: Surroundings, meter: Meter | undefined): Promise<boolean> {
  const adding = (await import('./incremental/add.ts')).addIncrementally(line, { ...around, meter })
  let summary = ''
  async function* values(): AsyncGenerator<unknown> {
    summary = yield* adding
  }
  await printValues({ ...line, signal: around.signal }, values(), around.terminal, meter)
  meter?.stop()
  if (!line.options.silent) around.terminal.note(summary)
  return true
}

/** Gathers a command's input, runs it and shows its output. Returns whether every item of it succeeded. */
export async function runCommand(line: CommandLine, around: Surroundings): Promise<boolean> {
  const { runner, terminal, signal } = around
  const { options } = line
  const isQuiet = options.quiet || options.quieter || options.silent
  const drawsBar = Boolean(options.progress ?? (terminal.isWatched && !isQuiet))
  const meter = drawsBar || terminal.isWatched ? new Meter(terminal, drawsBar) : undefined
  if (meter && runner.whyWaiting) meter.whyWaiting = runner.whyWaiting.bind(runner, line.args)
  try {
    if (line.path.join(' ') === 'add' && options.incremental) return await addIncrementally(line, around, meter)
    if (line.path[0] === 'get' && options.update)
      return await (await import('./incremental/update.ts')).update(line, { ...around, meter })
    if (line.path[0] === 'get' && (options.delete || options['dry-run']))
      throw new BarterError('bad-input', '--delete and --dry-run need --update')
    const uploads = takesInput(line)
      ? await (await import('./upload/uploads.ts')).uploadsFor(line, terminal, meter)
      : undefined
    const forText = 'textOptions' in line.command && options.encoding !== 'json' ? line.command.textOptions : {}
    const call = {
      ...line,
      options: { ...forText, ...options, progress: progressOption(line, drawsBar) },
      uploads,
      signal,
    }
    const isFromSeed = line.path[0] === 'key' && options['from-seed'] !== undefined
    const reply = await runner.run(
      isFromSeed ? await (await import('../commands/key/from-seed.ts')).asImport(call) : call,
    )
    if ('values' in reply) return await printValues(call, reply.values, terminal, meter)
    await printBytes(line, reply, terminal, meter)
    return true
  } finally {
    meter?.stop()
  }
}

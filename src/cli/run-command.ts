import type { ByteStream, Progress } from '../commands/command.ts'
import { awaitsPipedArguments, fileArgument } from '../commands/core/arguments.ts'
import type { Call } from '../commands/core/execute.ts'
import { minPipedBarBytes } from '../defaults/api.ts'
import type { CommandLine } from './command-line.ts'
import { Meter } from './meter.ts'
import type { Runner } from './runners.ts'
import type { Terminal } from './terminal.ts'

interface Surroundings {
  runner: Runner
  terminal: Terminal
  signal: AbortSignal
}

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
  const { jsonOf, textOf } = await import('../commands/core/text.ts')
  let succeeded = true
  const asides = {
    progress: (progress: Progress): void => meter?.update(progress),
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
  for await (const chunk of counted) await terminal.write(chunk)
}

/** Gathers a command's input, runs it and shows its output. Returns whether every item of it succeeded. */
export async function runCommand(line: CommandLine, { runner, terminal, signal }: Surroundings): Promise<boolean> {
  const { options } = line
  const isQuiet = options.quiet || options.quieter || options.silent
  const drawsBar = Boolean(options.progress ?? (terminal.isWatched && !isQuiet))
  const meter = drawsBar || terminal.isWatched ? new Meter(terminal, drawsBar) : undefined
  if (meter && runner.whyWaiting) meter.whyWaiting = runner.whyWaiting.bind(runner, line.args)
  try {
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
    const reply = await runner.run(call)
    if ('values' in reply) return await printValues(call, reply.values, terminal, meter)
    await printBytes(line, reply, terminal, meter)
    return true
  } finally {
    meter?.stop()
  }
}

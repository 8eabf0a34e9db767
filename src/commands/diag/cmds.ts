import { printable } from '../../common/text/printable.ts'
import { formatDuration, parseDuration } from '../../common/text/units.ts'
import { command } from '../framework/command.ts'
import { goZeroTime } from '../shared/go-text.ts'
import type { LoggedRequest } from '../shared/request-log.ts'

interface Entry {
  StartTime: string
  EndTime: string
  Active: boolean
  Command: string
  Options: LoggedRequest['options']
  Args: string[]
  ID: number
}

function entryOf({ id, route, args, options, startedAt, endedAt }: LoggedRequest): Entry {
  return {
    StartTime: new Date(startedAt).toISOString(),
    EndTime: endedAt === undefined ? goZeroTime : new Date(endedAt).toISOString(),
    Active: endedAt === undefined,
    Command: route,
    Options: options,
    Args: args,
    ID: id,
  }
}

/** In local time, as `Jan  5 15:04:05`. */
function stamp(time: Date): string {
  const [, month, day, , clock] = time.toString().split(' ')
  return `${month} ${String(Number(day)).padStart(2)} ${clock}`
}

function cellsOf({ ID, Command, Args, Options, Active, StartTime, EndTime }: Entry): Record<string, unknown> {
  const options = Object.keys(Options)
    .sort()
    .map((name) => `${name}=${Options[name]},`)
  return {
    ID,
    Command,
    Arguments: `[${Args.join(' ')}]`,
    Options: `[${options.join('')}]`,
    Active,
    StartTime: stamp(new Date(StartTime)),
    RunTime: formatDuration(Math.max(0, (Active ? Date.now() : Date.parse(EndTime)) - Date.parse(StartTime))),
  }
}

function table(entries: Entry[], verbose: boolean | undefined): string {
  const heads = [
    ...(verbose ? ['ID', 'Command', 'Arguments', 'Options'] : ['Command']),
    'Active',
    'StartTime',
    'RunTime',
  ]
  const rows = [heads, ...entries.map(cellsOf).map((cells) => heads.map((head) => printable(String(cells[head]))))]
  const widths = heads.map((_, column) => rows.reduce((most, row) => Math.max(most, row[column]?.length ?? 0), 0))
  const lines = rows.map((row) => row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join('  '))
  return lines.map((line) => `${line.trimEnd()}\n`).join('')
}

const clear = command({
  summary: 'Forget the requests that have ended.',
  runsIn: 'daemon',
  output: 'value',
  run: async ({ requests }) => requests?.clearFinished(),
})

const setTime = command({
  summary: 'Set how long ended requests are listed, until the daemon stops.',
  arguments: [{ name: 'time', help: 'Such as 30s or 1h.', required: true }],
  runsIn: 'daemon',
  output: 'value',
  run: async ({ requests, args: [time = ''] }) => requests?.keepFor(parseDuration(time)),
})

export default command({
  summary: 'List the requests that the daemon is answering, and those that it has lately answered.',
  options: { verbose: { type: 'bool', aliases: ['v'], help: 'Show their arguments and options too, except secrets.' } },
  subcommands: { clear, 'set-time': setTime },
  runsIn: 'daemon',
  output: 'value',
  run: async ({ requests }): Promise<Entry[]> => requests?.list().map(entryOf) ?? [],
  text: (entries, { options }) => table(entries, options.verbose),
})

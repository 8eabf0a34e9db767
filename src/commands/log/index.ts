import { BarterError } from '../../common/errors.ts'
import { maxLogTailLines } from '../../defaults/api.ts'
import type { Logs } from '../../node/logs.ts'
import { command } from '../framework/command.ts'

const defaultKey = '(default)'

type LevelReply = { Levels: Record<string, string> } | { Message: string }

function readLevels(logs: Logs, subsystem: string): LevelReply {
  const levels = logs.levels()
  if (subsystem === '*') return { Levels: levels }
  const name = subsystem === '' ? defaultKey : subsystem
  if (!Object.hasOwn(levels, name))
    throw new BarterError('not-found', `no such logger: "${subsystem}"; see 'barter log ls'`)
  return { Levels: { [subsystem]: String(levels[name]) } }
}

const level = command({
  summary: 'Show or change how much a subsystem logs.',
  description: 'A change lasts until the daemon stops. BARTER_LOG sets levels at the start: warn,bitswap=debug.',
  arguments: [
    { name: 'subsystem', help: "A name from 'barter log ls', or all." },
    { name: 'level', help: 'debug, info, warn, error, fatal or default. Without it, the level is shown.' },
  ],
  runsIn: 'daemon',
  output: 'value',
  async run({ args: [typed = '', wanted], node }): Promise<LevelReply> {
    const { logs } = await node()
    const subsystem = typed === 'all' ? '*' : typed
    if (wanted === undefined) return readLevels(logs, subsystem)
    logs.setLevel(subsystem, wanted)
    return { Message: `Changed log level of '${subsystem}' to '${wanted}'\n` }
  },
  text(reply) {
    if ('Message' in reply) return reply.Message
    const entries = Object.entries(reply.Levels)
    return entries.map(([name, value]) => (entries.length > 1 ? `${name}: ${value}\n` : `${value}\n`)).join('')
  },
})

const ls = command({
  summary: 'List the subsystems that log.',
  runsIn: 'daemon',
  output: 'value',
  run: async ({ node }) => ({
    Strings: Object.keys((await node()).logs.levels()).filter((name) => name !== defaultKey),
  }),
  text: ({ Strings }) => Strings.map((name) => `${name}\n`).join(''),
})

/** Readers of Kubo's log, such as its web UI, know two of the fields by other names. */
function withKuboNames(line: string): string {
  const { time, subsystem } = JSON.parse(line)
  return `${line.trimEnd().slice(0, -1)},${JSON.stringify({ ts: time, logger: subsystem }).slice(1)}\n`
}

async function* follow(logs: Logs, minimum: string | undefined, signal: AbortSignal): AsyncGenerator<Uint8Array> {
  const lines: string[] = []
  let wake = (): void => {}
  const stop = logs.follow(minimum, (line) => {
    if (lines.push(line) > maxLogTailLines) lines.shift()
    wake()
  })
  signal.addEventListener('abort', () => wake())
  try {
    for (;;) {
      signal.throwIfAborted()
      yield Buffer.from(lines.splice(0).map(withKuboNames).join(''))
      if (lines.length === 0 && !signal.aborted) await new Promise<void>((resolve) => (wake = resolve))
    }
  } finally {
    stop()
  }
}

const tail = command({
  summary: "Show the daemon's log as it is written.",
  options: { 'log-level': { type: 'string', help: 'Leave out lines below this level.' } },
  runsIn: 'daemon',
  output: 'bytes',
  run: async ({ node, options, signal }) => ({
    chunks: follow((await node()).logs, options['log-level'] || undefined, signal),
  }),
})

export default command({ summary: "Work with the daemon's log.", subcommands: { level, ls, tail } })

import pino from 'pino'
import { BarterError } from '../common/errors.ts'
import type { LoggerFactory } from '../common/logger.ts'
import { printableJson } from '../common/text/printable.ts'
import { defaultLogLevel } from '../defaults/api.ts'

/** Gives each subsystem its logger, and holds their levels. `*` stands for every subsystem. */
export interface Logs extends LoggerFactory {
  /** Each subsystem's level, and under `(default)` that of subsystems yet to come. */
  levels(): Record<string, string>
  setLevel(subsystem: string, level: string): void
  /** Hands every line that is logged, from `minimum` up, to `listener`, until the returned function is called. */
  follow(minimum: string | undefined, listener: (line: string) => void): () => void
}

export interface LogOptions {
  /** A level, or several as in `warn,bitswap=debug`. Taken from `BARTER_LOG` when not given. */
  levels?: string
  write?: (line: string) => void
}

// Kubo's last three levels all mean "nothing below a crash".
const levelNames = ['debug', 'info', 'warn', 'error', 'dpanic', 'panic', 'fatal']

function checkedLevel(text: string): string {
  const level = text
    .trim()
    .toLowerCase()
    .replace(/^warning$/, 'warn')
  if (!levelNames.includes(level)) {
    throw new BarterError('bad-input', `unrecognized level: "${text}"; use debug, info, warn, error or fatal`)
  }
  return level.endsWith('panic') ? 'fatal' : level
}

/** Structured logs: one JSON object a line, on standard error. */
export function createLogs(options: LogOptions = {}): Logs {
  const { levels = process.env.BARTER_LOG ?? '', write = (line: string): unknown => process.stderr.write(line) } =
    options
  const listeners = new Set<(line: string) => void>()
  const root = pino(
    {
      level: defaultLogLevel,
      base: null,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (level: string): object => ({ level }) },
      serializers: { err: pino.stdSerializers.err, error: pino.stdSerializers.err },
    },
    {
      write(json: string): void {
        const line = printableJson(json)
        write(line)
        for (const listener of listeners) listener(line)
      },
    },
  )
  const loggers = new Map<string, pino.Logger>()

  function loggerOf(subsystem: string): pino.Logger {
    const logger = loggers.get(subsystem) ?? root.child({ subsystem }, { level: root.level })
    loggers.set(subsystem, logger)
    return logger
  }

  function setLevel(subsystem: string, text: string): void {
    const level = text === 'default' ? root.level : checkedLevel(text)
    const chosen =
      subsystem === '*' ? [root, ...loggers.values()] : [subsystem === '(default)' ? root : loggers.get(subsystem)]
    for (const logger of chosen) {
      if (logger === undefined)
        throw new BarterError('not-found', `no such logger: "${subsystem}"; see 'barter log ls'`)
      logger.level = level
    }
  }

  const settings = levels.split(',').filter((setting) => setting.trim() !== '')
  for (const level of settings.filter((setting) => !setting.includes('='))) setLevel('*', level)
  for (const [subsystem = '', level] of settings.map((setting) => setting.split('='))) {
    if (level !== undefined) loggerOf(subsystem.trim()).level = checkedLevel(level)
  }

  return Object.assign(loggerOf, {
    setLevel,
    levels: (): Record<string, string> => ({
      '(default)': root.level,
      ...Object.fromEntries([...loggers.keys()].sort().map((name) => [name, loggerOf(name).level])),
    }),
    follow(minimum: string | undefined, listener: (line: string) => void): () => void {
      const wanted = levelNames.slice(levelNames.indexOf(checkedLevel(minimum ?? 'debug')))
      const filtered = (line: string): unknown => wanted.includes(JSON.parse(line).level) && listener(line)
      listeners.add(filtered)
      return () => listeners.delete(filtered)
    },
  })
}

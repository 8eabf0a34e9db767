type LogMethod = (fields: object, message: string) => void

/** The part of pino that the layers use. */
export interface Logger {
  debug: LogMethod
  info: LogMethod
  warn: LogMethod
  error: LogMethod
}

/** Gives each subsystem its logger, whose level can be set on its own. */
export type LoggerFactory = (subsystem: string) => Logger

const ignore: LogMethod = () => {}
export const silentLogger: Logger = { debug: ignore, info: ignore, warn: ignore, error: ignore }

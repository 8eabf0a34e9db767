import type { ServerResponse } from 'node:http'
import type { Logger } from '../../common/logger.ts'
import { maxIgnoredNameLength, maxIgnoredNamesLogged, maxIgnoredNamesShown } from '../../defaults/ignored-options.ts'

export const ignoredOptionsHeader = 'X-Ignored-Options'

/** Tells of the options that a request had in vain: the caller every time, and the log once. */
export class IgnoredOptions {
  readonly #log: Logger
  readonly #logged = new Set<string>()

  constructor(log: Logger) {
    this.#log = log
  }

  report(response: ServerResponse, command: string, names: string[]): void {
    if (names.length === 0) return
    const shown = names
      .slice(0, maxIgnoredNamesShown)
      .map((name) => encodeURIComponent(name.slice(0, maxIgnoredNameLength).toWellFormed()))
    response.setHeader(ignoredOptionsHeader, shown.join(', '))
    for (const option of shown) {
      const key = `${command} ${option}`
      if (this.#logged.has(key) || this.#logged.size >= maxIgnoredNamesLogged) continue
      this.#logged.add(key)
      this.#log.warn({ command, option }, 'ignoring an option that the command does not have')
    }
  }
}

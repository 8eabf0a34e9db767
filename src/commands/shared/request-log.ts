import { requestLogDefaults } from '../../defaults/diagnostics.ts'

type OptionValue = boolean | string | number | string[] | undefined

export interface LoggedRequest {
  id: number
  /** Such as `pin/add`. */
  route: string
  args: string[]
  options: Record<string, OptionValue>
  startedAt: number
  endedAt?: number
}

/** Their arguments may be keys, tokens or passwords, which whoever lists the requests need not be allowed to see. */
const routesWithSecrets = /^(config|pin\/remote\/service\/add|mail|pointer)(\/|$)/
const optionsWithSecrets = /auth|secret|token|pass|seed|phrase/
const withheld = '(withheld)'

/** Copies, since a slice would keep the whole query in memory. */
function shortened(texts: readonly string[]): string[] {
  let room: number = requestLogDefaults.characters
  const kept: string[] = []
  for (const text of texts) {
    if (text.length >= room) return [...kept, Buffer.from(`${text.slice(0, room)}…`).toString()]
    kept.push(Buffer.from(text).toString())
    room -= text.length + 1
  }
  return kept
}

function shownOption(name: string, value: OptionValue): OptionValue {
  if (typeof value !== 'string' && !Array.isArray(value)) return value
  if (optionsWithSecrets.test(name)) return withheld
  return Array.isArray(value) ? shortened(value) : shortened([value])[0]
}

/** The requests that a daemon is answering, and those that it has lately answered. */
export class RequestLog {
  readonly #running = new Set<LoggedRequest>()
  /** In the order in which they ended. */
  #finished: LoggedRequest[] = []
  #nextId = 0
  #keepMs: number = requestLogDefaults.keepMs

  /** The request counts as running until the result is disposed of. */
  begin(call: { path: string[]; args: string[]; options: Record<string, OptionValue> }): Disposable {
    const route = call.path.join('/')
    const request: LoggedRequest = {
      id: this.#nextId++,
      route,
      args: routesWithSecrets.test(route) ? call.args.map(() => withheld).slice(0, 3) : shortened(call.args),
      options: Object.fromEntries(
        Object.entries(call.options).map(([name, value]) => [name, shownOption(name, value)]),
      ),
      startedAt: Date.now(),
    }
    this.#running.add(request)
    return {
      [Symbol.dispose]: () => {
        this.#running.delete(request)
        request.endedAt = Date.now()
        if (this.#finished.push(request) > requestLogDefaults.finished) this.#finished.shift()
      },
    }
  }

  /** Oldest first. */
  list(): LoggedRequest[] {
    this.#forgetOld()
    return [...this.#finished, ...this.#running].sort((one, other) => one.id - other.id)
  }

  clearFinished(): void {
    this.#finished = []
  }

  keepFor(ms: number): void {
    this.#forgetOld()
    this.#keepMs = ms
  }

  #forgetOld(): void {
    this.#finished = this.#finished.filter(({ endedAt = 0 }) => Date.now() - endedAt < this.#keepMs)
  }
}

import type { CID } from 'multiformats/cid'
import { z } from 'zod'
import { cidFromText } from '../../common/content/identifiers.ts'
import { BarterError } from '../../common/errors.ts'
import { pinningApiLimits } from '../../defaults/pinning.ts'
import { PIN_STATUSES, type PinRequest, type Status } from '../api.ts'
import type { Service } from './services.ts'
import { type Call, Transport } from './transport.ts'

/** Services differ in what they leave out or set to null, so only what the client cannot do without is required. */
const remotePin = z.object({
  requestid: z.string().min(1),
  status: z.enum([...PIN_STATUSES, 'unknown']).catch('unknown'),
  created: z.string().refine((text) => !Number.isNaN(Date.parse(text))),
  pin: z.object({ cid: z.string().transform(cidOrText), name: z.string().catch('') }),
  delegates: z
    .array(z.unknown())
    .catch([])
    .transform((all) => all.filter((each) => typeof each === 'string')),
  info: z.object({ status_details: z.string() }).optional().catch(undefined),
})
// Counted first, as each faulty pin costs several errors.
const results = z.array(z.unknown()).max(pinningApiLimits.largestPage).pipe(z.array(remotePin))
const page = z.object({ count: z.int(), results: results.nullish() })

export type RemotePin = z.output<typeof remotePin>

export interface RemoteFilter {
  statuses: readonly Status[]
  name?: string
  cids?: readonly CID[]
}

/** One odd pin must not hide the others. */
function cidOrText(text: string): CID | string {
  try {
    return cidFromText(text)
  } catch {
    return text
  }
}

export function isPinOf({ pin }: RemotePin, cid: CID): boolean {
  return typeof pin.cid !== 'string' && pin.cid.toV1().equals(cid.toV1())
}

/** Checked again, as a service that ignores a filter would have the wrong pins removed. */
function matches(remote: RemotePin, { statuses, name, cids }: RemoteFilter): boolean {
  return (
    statuses.some((status) => status === remote.status) &&
    (!name || remote.pin.name === name) &&
    (!cids || cids.some((cid) => isPinOf(remote, cid)))
  )
}

function pathOf(requestId: string): string {
  return `/pins/${encodeURIComponent(requestId)}`
}

/** A client of the Pinning Service API. */
export class PinningClient {
  readonly #transport: Transport
  readonly #signal: AbortSignal

  constructor({ API }: Service, signal: AbortSignal) {
    this.#transport = new Transport(API)
    this.#signal = signal
  }

  add(pin: PinRequest): Promise<RemotePin> {
    return this.#ask(remotePin, { method: 'POST', path: '/pins', body: pin })
  }

  replace(requestId: string, pin: PinRequest): Promise<RemotePin> {
    return this.#ask(remotePin, { method: 'POST', path: pathOf(requestId), body: pin })
  }

  get(requestId: string): Promise<RemotePin> {
    return this.#ask(remotePin, { method: 'GET', path: pathOf(requestId), outlastsOutage: true })
  }

  async remove(requestId: string): Promise<void> {
    await this.#transport.call({ method: 'DELETE', path: pathOf(requestId), signal: this.#signal })
  }

  async count(status: Status): Promise<number> {
    return (await this.#ask(page, { method: 'GET', path: `/pins?limit=1&status=${status}` })).count
  }

  async *list(filter: RemoteFilter): AsyncGenerator<RemotePin> {
    const { cids = [] } = filter
    let start = 0
    do {
      const some = cids.slice(start, start + pinningApiLimits.cids)
      const part = { ...filter, cids: some.length > 0 ? some : undefined }
      for await (const remote of this.#pages(part)) if (matches(remote, part)) yield remote
      start += pinningApiLimits.cids
    } while (start < cids.length)
  }

  /** Says that a pin has failed, and why if the service tells. */
  failureOf({ requestid, info }: RemotePin): BarterError {
    const why = info ? `: ${this.#transport.quote(info.status_details)}` : ''
    return new BarterError(
      'failed',
      `remote service failed to pin requestid="${this.#transport.quote(requestid)}"${why}`,
    )
  }

  /**
   * The API pages by time, and trusts no two pins to share one. Some services' pins do, so each page is asked to begin
   * with the last millisecond of the one before, and the repeats are dropped.
   */
  async *#pages({ statuses, name, cids }: RemoteFilter): AsyncGenerator<RemotePin> {
    const query = new URLSearchParams({ status: statuses.join(), limit: String(pinningApiLimits.largestPage) })
    if (name) query.set('name', name)
    if (cids) query.set('cid', cids.join())
    const timeOf = ({ created }: RemotePin): number => Date.parse(created)
    let edge = { time: Number.POSITIVE_INFINITY, ids: new Set<string>() }
    for (let listed = 0, wasStuck = false; ; ) {
      const { count, results } = await this.#ask(page, { method: 'GET', path: `/pins?${query}` })
      const pins = results ?? []
      const fresh = pins.filter((pin) => timeOf(pin) <= edge.time && !edge.ids.has(pin.requestid))
      yield* fresh
      listed += fresh.length
      if (pins.length >= count || (pins.length === 0 && listed >= count)) return
      if (pins.length === 0 || (fresh.length === 0 && wasStuck)) {
        throw new BarterError('failed', `invalid pinning service response: it counts ${count} pins, and gives no more`)
      }
      wasStuck = fresh.length === 0
      const oldest = pins.reduce((found, pin) => (timeOf(pin) <= timeOf(found) ? pin : found))
      if (timeOf(oldest) < edge.time) edge = { time: timeOf(oldest), ids: new Set() }
      for (const pin of fresh) if (timeOf(pin) === edge.time) edge.ids.add(pin.requestid)
      query.set('before', wasStuck ? oldest.created : new Date(edge.time + 1).toISOString())
    }
  }

  async #ask<Shape extends z.ZodType>(shape: Shape, call: Omit<Call, 'signal'>): Promise<z.output<Shape>> {
    const answer = shape.safeParse(await this.#transport.call({ ...call, signal: this.#signal }))
    if (answer.success) return answer.data
    const field = answer.error.issues[0]?.path.join('.')
    throw new BarterError(
      'failed',
      `invalid pinning service response: ${field ? `${field} is missing or wrong` : 'it is no JSON object; check the endpoint'}`,
    )
  }
}

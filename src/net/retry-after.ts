import { SECOND } from '../common/text/units.ts'
import { retrievalDefaults } from '../defaults/http-routing.ts'

/** The statuses by which a server asks for a pause. */
export const BUSY_STATUSES = [429, 503]

/** Reads a Retry-After of seconds or a date. A date counts from the server's own, since our clock may differ. */
export function retryAfterMs(retryAfter: string | null | undefined, date?: string | null): number | undefined {
  const text = retryAfter?.trim() ?? ''
  const ms = /^\d+$/.test(text) ? Number(text) * SECOND : Date.parse(text) - (Date.parse(date ?? '') || Date.now())
  return Number.isNaN(ms) ? undefined : Math.min(ms, retrievalDefaults.maxPauseMs)
}

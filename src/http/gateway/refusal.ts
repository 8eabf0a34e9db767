import type { OutgoingHttpHeaders } from 'node:http'

/** An end to a request that has its own status. */
export class Refusal extends Error {
  readonly status: number
  readonly headers: OutgoingHttpHeaders

  constructor(status: number, message: string, headers: OutgoingHttpHeaders = {}) {
    super(message)
    this.status = status
    this.headers = headers
  }
}

export const METHODS = 'GET, HEAD, OPTIONS'

export function readOnly(method: string | undefined): Refusal {
  return new Refusal(405, `Method ${method} not allowed: read only access`, { Allow: METHODS })
}

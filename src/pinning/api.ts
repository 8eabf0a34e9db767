/** What both ends of the Pinning Service API send. */

export const PIN_STATUSES = ['queued', 'pinning', 'pinned', 'failed'] as const

export type Status = (typeof PIN_STATUSES)[number]

export function isStatus(text: string): text is Status {
  return (PIN_STATUSES as readonly string[]).includes(text)
}

export interface PinRequest {
  cid: string
  name?: string
  /** Where the content can be had. */
  origins?: string[]
  meta?: Record<string, string>
}

export interface PinStatus {
  requestid: string
  status: Status
  created: string
  pin: PinRequest
  /** The peers that fetch for the service. */
  delegates: string[]
  info?: Record<string, string>
}

export interface PinResults {
  /** All that match, not only those on this page. */
  count: number
  results: PinStatus[]
}

import type { CID } from 'multiformats/cid'
import { cidKey } from '../../common/content/keys.ts'
import type { Status } from '../api.ts'
import type { Entry } from './ledger.ts'

export const NAME_MATCHES = ['exact', 'iexact', 'partial', 'ipartial'] as const

/** A pin must meet every condition that is given. */
export interface Filter {
  statuses?: readonly Status[]
  cids?: readonly CID[]
  name?: string
  match?: (typeof NAME_MATCHES)[number]
  /** Milliseconds since 1970; both are exclusive. */
  before?: number
  after?: number
  meta?: Record<string, string>
}

/** Tests all that an entry can answer, which leaves the status and `meta`. */
export function entryTest({ cids, name, match = 'exact', before, after }: Filter): (entry: Entry) => boolean {
  const roots = cids && new Set(cids.map((cid) => cidKey(cid.toV1())))
  const folded = (text: string): string => (match.startsWith('i') ? text.toLowerCase() : text)
  const sought = folded(name ?? '')
  const isNamed = (text: string): boolean => (match.endsWith('exact') ? text === sought : text.includes(sought))
  return (entry) =>
    (before === undefined || entry.created < before) &&
    (after === undefined || entry.created > after) &&
    (roots === undefined || roots.has(entry.root)) &&
    (name === undefined || isNamed(folded(entry.name ?? '')))
}

export function hasMeta(meta: Record<string, string> = {}, sought: Record<string, string>): boolean {
  return Object.entries(sought).every(([key, value]) => meta[key] === value)
}

import { DialFailure } from '../../common/dial-failure.ts'

const REASONS = {
  disabled: ['offers', 'offer', 'HTTP, and HTTPRetrieval is off'],
  denied: ['is', 'are', 'barred by HTTPRetrieval.Denylist'],
  unlisted: ['is', 'are', 'not in HTTPRetrieval.Allowlist'],
  plain: ['offers', 'offer', 'HTTP without TLS, outside HTTPRetrieval.Allowlist'],
  private: ['offers', 'offer', 'HTTP at a private address, outside HTTPRetrieval.Allowlist'],
  filtered: ['is', 'are', 'barred by Swarm.AddrFilters'],
  unnamed: ['has', 'have', 'a name that DNS does not know'],
  untrusted: ['has', 'have', 'a certificate that is not valid'],
  refused: ['refused', 'refused', 'the connection'],
  silent: ['did', 'did', 'not answer'],
  busy: ['has', 'have', 'asked us to come back later'],
  faulty: ['keeps', 'keep', 'sending errors or wrong blocks'],
} as const

export type RefusalKind = keyof typeof REASONS

/** Why a gateway is not fetched from, in words that a fetch can add up for its user. */
export function refusal(origin: string, kind: RefusalKind, cause?: unknown): DialFailure {
  const [one, many, rest] = REASONS[kind]
  return new DialFailure(`${origin} ${one} ${rest}`, { one: `${one} ${rest}`, many: `${many} ${rest}` }, { cause })
}

import { BarterError } from '../errors.ts'

export const KiB = 1024
export const MiB = 1024 * KiB
export const GiB = 1024 * MiB

export const SECOND = 1000
export const MINUTE = 60 * SECOND
export const HOUR = 60 * MINUTE
export const DAY = 24 * HOUR

const PREFIXES = 'kmgtp'
const NUMBER = String.raw`\d+(?:\.\d*)?|\.\d+`
const SIZE = new RegExp(String.raw`^(${NUMBER})\s*(?:([${PREFIXES}])(i?))?(?:b|bytes?)?$`, 'i')
const GROUPED_THOUSANDS = /^\d{1,3}(?:,\d{3})+(?![\d,])/

/** Bytes in a size such as `10GB` (powers of 1000), `10 GiB` (powers of 1024) or `4096`. */
export function parseSize(text: string): number {
  const plain = text.trim().replace(GROUPED_THOUSANDS, (digits) => digits.replaceAll(',', ''))
  const [, amount, prefix, binary] = SIZE.exec(plain) ?? []
  const power = prefix ? PREFIXES.indexOf(prefix.toLowerCase()) + 1 : 0
  const bytes = Math.round(Number(amount) * (binary ? 1024 : 1000) ** power)
  if (!Number.isSafeInteger(bytes)) {
    throw new BarterError('bad-input', `${JSON.stringify(text)} is not a size, such as 10GB or 512 MiB`)
  }
  return bytes
}

const TIME_UNITS: [names: RegExp, ms: number][] = [
  [/^ns$/, 1e-6],
  [/^[uµμ]s$/, 1e-3],
  [/^(ms|milliseconds?)$/, 1],
  [/^(s|secs?|seconds?)$/, SECOND],
  [/^(m|mins?|minutes?)$/, MINUTE],
  [/^(h|hrs?|hours?)$/, HOUR],
  [/^(d|days?)$/, DAY],
  [/^(w|weeks?)$/, 7 * DAY],
]
const DURATION_PART = new RegExp(String.raw`(${NUMBER})\s*([a-zµμ]+)\s*`, 'gy')

/** Milliseconds in a duration such as `1h30m`, `500ms` or `2 days`. Only zero may go without a unit. */
export function parseDuration(text: string): number {
  const plain = text.trim().toLowerCase()
  if (plain === '0') return 0
  let ms = 0
  let consumed = 0
  for (const [part, amount, unit = ''] of plain.matchAll(DURATION_PART)) {
    ms += Number(amount) * (TIME_UNITS.find(([names]) => names.test(unit))?.[1] ?? Number.NaN)
    consumed += part.length
  }
  if (consumed === 0 || consumed < plain.length || !(ms <= Number.MAX_SAFE_INTEGER)) {
    throw new BarterError('bad-input', `${JSON.stringify(text)} is not a duration, such as 30s or 1h30m`)
  }
  return ms
}

/** A size for people to read, to about three digits: `512 B`, `1.5 MiB`, `120 GiB`. */
export function formatSize(bytes: number): string {
  let power = 0
  while (power < PREFIXES.length && Math.round(Math.abs(bytes) / 1024 ** power) >= 1024) power++
  if (power === 0) return `${Math.round(bytes)} B`
  const amount = bytes / 1024 ** power
  const decimals = Math.abs(amount) >= 100 ? 0 : Math.abs(amount) >= 10 ? 1 : 2
  return `${Number(amount.toFixed(decimals))} ${PREFIXES.charAt(power - 1).toUpperCase()}iB`
}

/** A limit as it was set, so that none is rounded up past what it allows: `2 MiB`, `1000000 bytes`. */
export function formatLimit(bytes: number): string {
  return bytes % KiB === 0 ? formatSize(bytes) : `${bytes} bytes`
}

/** A duration that both `parseDuration` and Kubo read, to the millisecond: `250ms`, `1.5s`, `1h30m`. */
export function formatDuration(ms: number): string {
  const whole = Math.round(ms)
  if (whole === 0) return '0s'
  if (whole < SECOND) return `${whole}ms`
  const parts = { h: Math.floor(whole / HOUR), m: Math.floor((whole % HOUR) / MINUTE), s: (whole % MINUTE) / SECOND }
  return Object.entries(parts)
    .map(([unit, amount]) => (amount > 0 ? `${amount}${unit}` : ''))
    .join('')
}

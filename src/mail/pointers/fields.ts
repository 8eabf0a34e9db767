import { formatPath, parsePath, quote } from '../../common/content/ipfs-path.ts'
import { BarterError } from '../../common/errors.ts'
import { DAY, SECOND } from '../../common/text/units.ts'
import { pointerDefaults } from '../../defaults/mail.ts'

export function checkedPurpose(purpose: string): string {
  const { purposeCharacters } = pointerDefaults
  if (purpose.length <= purposeCharacters && /^[\w./-]+$/.test(purpose)) return purpose
  throw new BarterError(
    'bad-input',
    `invalid purpose ${quote(purpose)}: it has 1 to ${purposeCharacters} letters, digits and the signs . / _ -`,
  )
}

export function checkedPath(text: string): string {
  const path = formatPath(parsePath(text))
  if (Buffer.byteLength(path) <= pointerDefaults.pathBytes) return path
  throw new BarterError('limit', `a pointer's path has at most ${pointerDefaults.pathBytes} bytes`)
}

/** The time at which something that is made now expires. */
export function expiryAfter(lifetimeMs: number | undefined, longestMs: number): number {
  const ms = lifetimeMs ?? pointerDefaults.lifetimeMs
  if (ms >= SECOND && ms <= longestMs) return Date.now() + Math.round(ms)
  throw new BarterError('bad-input', `the lifetime must be between a second and ${longestMs / DAY} days`)
}

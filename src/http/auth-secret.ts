import { BarterError } from '../common/errors.ts'

/** The Authorization header for a secret as Kubo writes them: `TOKEN`, `bearer:TOKEN`, `basic:USER:PASSWORD` or `basic:BASE64`. */
export function authorizationFor(secret: string, source: string): string {
  const [, kind = 'bearer', rest = ''] = /^(?:([^:]*):)?(.*)$/s.exec(secret) ?? []
  if (kind === 'bearer' && rest !== '') return `Bearer ${rest}`
  if (kind === 'basic' && rest !== '')
    return `Basic ${rest.includes(':') ? Buffer.from(rest).toString('base64') : rest}`
  throw new BarterError('bad-input', `${source} must be bearer:TOKEN or basic:USER:PASSWORD`)
}

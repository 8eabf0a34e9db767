import { constants } from 'node:os'
import { BarterError, codeOf, type ErrorKind } from '../common/errors.ts'

type Errno = keyof typeof constants.errno

/** An ordinary answer of a file system, such as that there is no such name. */
export class Refusal extends Error {
  readonly code: Errno

  constructor(code: Errno) {
    super(code)
    this.code = code
  }
}

const errnosOfKinds: Partial<Record<ErrorKind, Errno>> = { denied: 'EACCES', 'no-space': 'ENOSPC' }

export function errnoOf(error: unknown): number {
  const code = codeOf(error) ?? ''
  // The code of a system error is about some other file than the caller's.
  const isMeant = (error instanceof Refusal || error instanceof BarterError) && code in constants.errno
  const name = isMeant ? (code as Errno) : error instanceof BarterError && errnosOfKinds[error.kind]
  return constants.errno[name || 'EIO']
}

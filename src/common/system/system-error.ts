import { getSystemErrorMap } from 'node:util'
import { BarterError } from '../errors.ts'

/** Why a system call failed, in the system's words. Undefined for any other error. */
export function reasonOf(error: unknown): string | undefined {
  return getSystemErrorMap().get((error as NodeJS.ErrnoException | undefined)?.errno ?? 0)?.[1]
}

/** Turns a failed system call into one line about the path that the user knows. Other errors pass. */
export function aboutPath(doing: string, path: string, cause: unknown): unknown {
  const reason = reasonOf(cause)
  return reason === undefined ? cause : new BarterError('failed', `cannot ${doing} ${path}: ${reason}`, { cause })
}

export function onPath<T>(doing: string, path: string, work: () => T): T {
  try {
    return work()
  } catch (error) {
    throw aboutPath(doing, path, error)
  }
}

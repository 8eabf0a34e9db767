import { exitGraceMs } from '../defaults/api.ts'

/**
 * Lets the process end by itself, and ends it only if something is still open after a moment. `process.exit` waits for
 * V8's compiler threads, and one of those may be waiting for this thread to collect garbage: a hang for ever.
 */
export function exitSoon(code: number): void {
  process.exitCode = code
  setTimeout(() => process.exit(code), exitGraceMs).unref()
}

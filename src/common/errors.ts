/** What went wrong, for code that must tell failures apart, as the HTTP servers do to pick a status. */
export type ErrorKind =
  'bad-input' | 'not-found' | 'timeout' | 'limit' | 'no-space' | 'offline' | 'busy' | 'denied' | 'failed'

/** A failure whose message is one line meant for the user, shown without a stack trace. */
export class BarterError extends Error {
  override name = 'BarterError'
  readonly kind: ErrorKind

  constructor(kind: ErrorKind, message: string, options?: ErrorOptions) {
    super(message, options)
    this.kind = kind
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}

/** The `code` of a system or library error, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code
  return typeof code === 'string' ? code : undefined
}

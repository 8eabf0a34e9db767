import { BarterError } from './errors.ts'

/** What kept a peer from being reached, as words that follow a count: "1 offers only …", "2 offer only …". */
export interface DialReason {
  one: string
  many: string
}

/** A dial that failed for a reason by which peers can be tallied. */
export class DialFailure extends BarterError {
  readonly reason: DialReason

  constructor(message: string, reason: DialReason, options?: ErrorOptions) {
    super('failed', message, options)
    this.reason = reason
  }
}

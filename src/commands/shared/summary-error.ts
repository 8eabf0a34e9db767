import { BarterError } from '../../common/errors.ts'

/** Ends a reply whose values have told of each failure, so a client that cannot see this error misses nothing. */
export class SummaryError extends BarterError {
  constructor(message: string) {
    super('failed', message)
  }
}

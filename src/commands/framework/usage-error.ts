import { BarterError } from '../../common/errors.ts'

/** Options that do not go together, where Kubo blames the caller: status 400 and code 1, in place of 500 and 0. */
export class UsageError extends BarterError {
  constructor(message: string) {
    super('bad-input', message)
  }
}

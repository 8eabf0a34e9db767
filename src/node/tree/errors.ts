import { BarterError, type ErrorKind } from '../../common/errors.ts'

const kinds = {
  ENOENT: 'not-found',
  EEXIST: 'bad-input',
  ENOTDIR: 'bad-input',
  EISDIR: 'bad-input',
  ENOTEMPTY: 'bad-input',
  EINVAL: 'bad-input',
  EBUSY: 'busy',
} as const satisfies Record<string, ErrorKind>

export type TreeErrno = keyof typeof kinds

/** A refusal that a file system would give too. The messages are Kubo's, since clients match on them. */
export class TreeError extends BarterError {
  /** The errno's name. */
  readonly code: TreeErrno

  constructor(code: TreeErrno, message: string) {
    super(kinds[code], message)
    this.code = code
  }

  static notAFile(type: 'directory' | 'symlink', path: string): TreeError {
    return type === 'directory'
      ? new TreeError('EISDIR', `${path} was not a file`)
      : new TreeError('EINVAL', 'symlinks not yet supported')
  }
}

export const noSuchFile = (): TreeError => new TreeError('ENOENT', 'file does not exist')
export const nameTaken = (): TreeError => new TreeError('EEXIST', 'directory already has entry by that name')

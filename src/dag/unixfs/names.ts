import { quote } from '../../common/content/ipfs-path.ts'
import { BarterError } from '../../common/errors.ts'
import { dagLimits } from '../../defaults/dag.ts'

/** Refuses a name that could not stand for one entry of a folder on disk. */
export function checkName(name: string): void {
  if (name === '' || name === '.' || name === '..' || name.includes('/') || name.includes('\0')) {
    throw new BarterError('bad-input', `${quote(name)} cannot be the name of a file or folder`)
  }
  if (Buffer.byteLength(name) > dagLimits.nameBytes) {
    throw new BarterError('limit', `the name ${quote(name)} is longer than ${dagLimits.nameBytes} bytes`)
  }
}

export function checkPathSize(path: string, depth: number): void {
  if (depth > dagLimits.pathDepth) {
    throw new BarterError('limit', `folders are nested deeper than ${dagLimits.pathDepth} levels in ${quote(path)}`)
  }
  if (path.length > dagLimits.pathCharacters) {
    throw new BarterError('limit', `the path ${quote(path)} is longer than ${dagLimits.pathCharacters} characters`)
  }
}

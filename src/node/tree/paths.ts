import { posix } from 'node:path'
import { checkPathSize } from '../../dag/unixfs/names.ts'
import { TreeError } from './errors.ts'

/** Without `.`, `..` and doubled slashes. A slash at the end stays. */
export function cleanPath(path: string): string {
  if (path === '') throw new TreeError('EINVAL', 'paths must not be empty')
  if (!path.startsWith('/')) throw new TreeError('EINVAL', 'paths must start with a leading slash')
  return posix.normalize(path)
}

export function namesOf(path: string): string[] {
  const names = cleanPath(path).split('/').filter(Boolean)
  checkPathSize(path, names.length)
  return names
}

export function pathOf(names: readonly string[]): string {
  return `/${names.join('/')}`
}

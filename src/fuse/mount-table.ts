import { readFile, statfs } from 'node:fs/promises'
import { codeOf } from '../common/errors.ts'

export interface MountRecord {
  path: string
  /** What the mounter called the file system. */
  source: string
}

function unescaped(field: string): string {
  return field.replace(/\\([0-7]{3})/g, (_, octal: string) => String.fromCharCode(Number.parseInt(octal, 8)))
}

/** The FUSE mounts that this process sees; none where there is no such table. */
export async function fuseMounts(): Promise<MountRecord[]> {
  const table = await readFile('/proc/self/mounts', 'utf8').catch(() => '')
  return table.split('\n').flatMap((line) => {
    const [source = '', path = '', type = ''] = line.split(' ')
    return /^fuse(\.|$)/.test(type) ? [{ source: unescaped(source), path: unescaped(path) }] : []
  })
}

/** Whether the program behind a mount has gone. Unlike `stat`, this is never answered from the kernel's cache. */
export function isStale(path: string): Promise<boolean> {
  return statfs(path).then(
    () => false,
    (error) => codeOf(error) === 'ENOTCONN',
  )
}

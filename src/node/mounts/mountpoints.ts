import { opendir, realpath } from 'node:fs/promises'
import { basename, dirname, join, resolve } from 'node:path'
import { BarterError, codeOf, messageOf } from '../../common/errors.ts'
import { detach } from '../../fuse/fusermount.ts'
import { fuseMounts, isStale } from '../../fuse/mount-table.ts'
import { liesIn } from '../../store/outside-files.ts'

async function isEmpty(path: string): Promise<boolean> {
  await using folder = await opendir(path)
  return (await folder.read()) === null
}

/**
 * The real path of a folder that is fit to be mounted on, with a dead mount there cleared. It must be empty: what the
 * mount hid might be the repo or the program, and the daemon would then wait for itself.
 */
export async function prepareMountpoint(given: string, repoPath: string): Promise<string> {
  const wanted = resolve(given)
  const refuse = (reason: string): never => {
    throw new BarterError('bad-input', `cannot mount on ${wanted}: ${reason}`)
  }
  const explain = (error: unknown): never => {
    if (codeOf(error) === 'ENOENT') refuse('there is no such folder; make it, or name another')
    return refuse(codeOf(error) === 'ENOTDIR' ? 'it is not a folder' : messageOf(error))
  }
  // A dead mount's own path cannot always be resolved.
  const path = await realpath(wanted)
    .catch(async () => join(await realpath(dirname(wanted)), basename(wanted)))
    .catch(explain)
  if ((await fuseMounts()).some((record) => record.path === path)) {
    if (await isStale(path)) await detach(path)
    else refuse('something else is mounted there')
  }
  if (await liesIn([repoPath], path)) refuse('it lies in the repo')
  if (!(await isEmpty(path).catch(explain))) refuse('it is not empty')
  return path
}

import { messageOf } from '../common/errors.ts'
import type { Logger } from '../common/logger.ts'
import { loadBinding } from './binding.ts'
import { Channel } from './channel.ts'
import { attach, detach } from './fusermount.ts'
import { InodeTable } from './inodes.ts'
import { fuseMounts } from './mount-table.ts'
import type { FileSystem } from './ports.ts'
import { Session } from './session.ts'
import { encodePrune, PRUNE_NOTIFICATION } from './wire.ts'

export interface MountOptions {
  /** Absolute, and free of symlinks. */
  path: string
  /** The name in the system's table of mounts. */
  source: string
  allowsOthers: boolean
  log: Logger
}

export interface Mount {
  unmount(): Promise<void>
}

export async function mount(system: FileSystem, { path, source, allowsOthers, log }: MountOptions): Promise<Mount> {
  const binding = loadBinding()
  const flags = [`fsname=${source}`, 'subtype=barter', 'nosuid', 'nodev', system.changes ? 'rw' : 'ro']
  const device = await attach(binding, path, allowsOthers ? [...flags, 'allow_other'] : flags)
  const session = new Session(system, new InodeTable((ids) => channel.notify(PRUNE_NOTIFICATION, encodePrune(ids))))

  async function end(): Promise<void> {
    channel.close()
    session.close()
    await system.close?.()
    const top = (await fuseMounts()).findLast((record) => record.path === path)
    if (top?.source === source) await detach(path)
  }
  let ended: Promise<void> | undefined
  const unmount = (): Promise<void> =>
    (ended ??= end().catch((error) => log.error({ reason: messageOf(error) }, 'a mount did not end cleanly')))

  const channel: Channel = new Channel(binding, device, {
    answer: (request, signal) => session.answer(request, signal),
    onUnmounted: () => void unmount(),
    log,
  })
  return { unmount }
}

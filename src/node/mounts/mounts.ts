import { hash } from 'node:crypto'
import { realpath } from 'node:fs/promises'
import { BarterError, messageOf } from '../../common/errors.ts'
import { Semaphore } from '../../common/flow/semaphore.ts'
import { loadConfig } from '../../config/file.ts'
import { fuseMounts, isStale } from '../../fuse/mount-table.ts'
import type { Node } from '../node.ts'
import type { Mounted, MountPaths } from './mount-all.ts'

/** A node's FUSE mounts. All else of them is loaded when they are first asked for. */
class Mounts {
  readonly #node: Node
  readonly #turns = new Semaphore(1)
  #mounted: Mounted | undefined
  #isClosed = false

  constructor(node: Node) {
    this.#node = node
  }

  /** Takes the place of the mounts so far, as in Kubo. A path that is not given is the config's, as it is now. */
  mount(given: Partial<MountPaths>): Promise<MountPaths> {
    return this.#turns.run(async () => {
      if (this.#isClosed) throw new BarterError('failed', 'the node is stopping')
      const config = (await loadConfig(this.#node.repo.path)).config.Mounts
      const { IPFS = config.IPFS, IPNS = config.IPNS, MFS = config.MFS } = given
      const { mountAll } = await import('./mount-all.ts')
      await this.#mounted?.unmount()
      this.#mounted = await mountAll(this.#node, { ...config, IPFS, IPNS, MFS }, await this.#source())
      return this.#mounted.paths
    })
  }

  /** Removes the mounts of an earlier daemon on this repo that was killed, wherever they are. */
  async clearStale(): Promise<void> {
    const log = this.#node.logs('mounts')
    const source = await this.#source()
    for (const record of await fuseMounts()) {
      if (record.source !== source || !(await isStale(record.path))) continue
      const { detach } = await import('../../fuse/fusermount.ts')
      await detach(record.path).then(
        () => log.info({ path: record.path }, 'cleared a stale mount'),
        (error) => log.warn({ reason: messageOf(error) }, 'a stale mount could not be cleared'),
      )
    }
  }

  /** To be called before the node stops, so that open files can still be stored. */
  close(): Promise<void> {
    this.#isClosed = true
    return this.#turns.run(async () => this.#mounted?.unmount())
  }

  /** What this repo's mounts are called in the system's table. */
  async #source(): Promise<string> {
    return `barter-${hash('sha256', await realpath(this.#node.repo.path)).slice(0, 12)}`
  }
}

const ofNodes = new WeakMap<Node, Mounts>()

export function mountsOf(node: Node): Mounts {
  const mounts = ofNodes.get(node) ?? new Mounts(node)
  ofNodes.set(node, mounts)
  return mounts
}

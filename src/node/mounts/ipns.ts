import { join } from 'node:path'
import { BarterError } from '../../common/errors.ts'
import { mountDefaults } from '../../defaults/mounts.ts'
import { Refusal } from '../../fuse/errno.ts'
import type { Inode } from '../../fuse/inodes.ts'
import type { FileSystem, FolderItem, Stat } from '../../fuse/ports.ts'
import type { Job } from '../block-access.ts'
import type { Node } from '../node.ts'

/** Stands for the node's own name, as in Kubo. */
const OWN_NAME = 'local'

/** `/ipns`: each name is a symlink into `/ipfs`, so a program that has followed one sees one version throughout. */
export class IpnsFileSystem implements FileSystem {
  readonly #node: Node
  readonly #ipfsPath: string

  constructor(node: Node, ipfsPath: string) {
    this.#node = node
    this.#ipfsPath = ipfsPath
  }

  async stat(inode: Inode, signal: AbortSignal): Promise<Stat> {
    const validSeconds = mountDefaults.mutableSeconds
    if (inode.names.length === 0) return { type: 'directory', size: 0, mode: 0o555, validSeconds }
    return { type: 'symlink', size: Buffer.byteLength(await this.readLink(inode, signal)), mode: 0o777, validSeconds }
  }

  /** The node's own names that have been published. */
  async *list(_root: Inode, signal: AbortSignal): AsyncGenerator<FolderItem> {
    yield { name: OWN_NAME, type: 'symlink' }
    for (const { name } of await (await this.#node.names()).keys.list()) {
      if (await this.#targetOf(`${name}`, { signal, offline: true })) yield { name: `${name}`, type: 'symlink' }
    }
  }

  async readLink({ name }: Inode, signal: AbortSignal): Promise<string> {
    if (name === OWN_NAME) return `${(await this.#node.names()).keys.self.name}`
    const target = await this.#targetOf(name, { signal })
    if (target === undefined) throw new Refusal('ENOENT')
    return target
  }

  async #targetOf(name: string, job: Job): Promise<string | undefined> {
    const { resolver } = await this.#node.names()
    try {
      const { root, segments } = (await resolver.resolve({ namespace: 'ipns', name, segments: [] }, job)).path
      // No record may lead out of the mount.
      return segments.some((segment) => /^\.\.$|\//.test(segment))
        ? undefined
        : join(this.#ipfsPath, `${root}`, ...segments)
    } catch (error) {
      if (error instanceof BarterError && ['not-found', 'bad-input'].includes(error.kind)) return undefined
      throw error
    }
  }
}

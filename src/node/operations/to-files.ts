import { posix } from 'node:path'
import type { CID } from 'multiformats/cid'
import { quote } from '../../common/content/ipfs-path.ts'
import { BarterError, codeOf, messageOf } from '../../common/errors.ts'
import type { Node } from '../node.ts'
import type { FileTree } from '../tree/file-tree.ts'
import { cleanPath } from '../tree/paths.ts'

function refusal(reason: string): BarterError {
  return new BarterError('bad-input', `to-files: ${reason}`)
}

/** Where the roots of an add go in the file tree. It refuses as early as it can, since an upload may be long. */
export class TreeDestination {
  readonly #tree: FileTree
  /** With a slash at its end, the folder that takes each root under its own name. */
  readonly #path: string
  readonly #signal: AbortSignal
  readonly #planned = new Map<string, CID>()

  private constructor(tree: FileTree, path: string, signal: AbortSignal) {
    this.#tree = tree
    this.#path = path
    this.#signal = signal
  }

  static async open(node: Node, given: string, signal: AbortSignal): Promise<TreeDestination> {
    const path = await Promise.try(cleanPath, given || '/').catch((error) => Promise.reject(refusal(messageOf(error))))
    const destination = new TreeDestination(await node.tree(), path, signal)
    const isFolder = path.endsWith('/')
    const folder = isFolder ? path : posix.dirname(path)
    const type = await destination.#typeAt(folder)
    if (type === undefined) {
      const what = isFolder ? `directory ${quote(path)}` : `parent ${quote(path)} ${quote(folder)}`
      throw refusal(`MFS destination ${what} does not exist: file does not exist`)
    }
    if (type !== 'directory') throw refusal(`MFS destination ${quote(folder)} is not a directory`)
    if (!isFolder) await destination.#checkFree(path)
    return destination
  }

  async plan(name: string, cid: CID): Promise<void> {
    if (name === '') throw refusal('cannot add unnamed files to MFS')
    const path = this.#path.endsWith('/') ? this.#path + name : this.#path
    if (this.#planned.has(path))
      throw refusal(`MFS destination is a file: only one entry can be copied to ${quote(path)}`)
    await this.#checkFree(path)
    this.#planned.set(path, cid)
  }

  /** Links all that was planned, and puts the tree on disk. */
  async link(): Promise<void> {
    for (const [path, cid] of this.#planned) await this.#tree.put(path, cid, { flush: false, signal: this.#signal })
    await this.#tree.flush()
  }

  async #checkFree(path: string): Promise<void> {
    if ((await this.#typeAt(path)) === undefined) return
    throw refusal(`cannot put node in path ${quote(path)}: directory already has entry by that name`)
  }

  #typeAt(path: string): Promise<string | undefined> {
    return this.#tree.stat(path, { signal: this.#signal }).then(
      ({ type }) => type,
      (error) => (codeOf(error) === 'ENOENT' ? undefined : Promise.reject(error)),
    )
  }
}

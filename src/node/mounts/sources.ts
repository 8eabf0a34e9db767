import type { BlockSource, GetOptions } from '../../dag/ports.ts'
import { mountDefaults } from '../../defaults/mounts.ts'
import type { Reader } from '../block-access.ts'
import type { Node } from '../node.ts'

/** One use of a shared reader. Its requests end with its signal. */
export type Source = Required<BlockSource> & Disposable

interface Shared {
  reader: Reader
  users: number
  openedAt: number
  idle?: NodeJS.Timeout
}

/**
 * A program that walks a tree makes thousands of small reads. Those under one root share a reader, and so the peers
 * that its session has found.
 */
export class Sources {
  readonly #node: Node
  readonly #byRoot = new Map<string, Shared>()
  readonly #open = new Set<Shared>()

  constructor(node: Node) {
    this.#node = node
  }

  use(root: string, signal: AbortSignal): Source {
    const shared = this.#sharedFor(root)
    const { reader } = shared
    const signalled = (options?: GetOptions): GetOptions => ({ ...options, signal })
    shared.users++
    clearTimeout(shared.idle)
    return {
      get: (cid, options) => reader.get(cid, signalled(options)),
      request: (cid, options, receiver) => reader.request(cid, signalled(options), receiver),
      readAheadLimit: () => reader.readAheadLimit() / shared.users,
      [Symbol.dispose]: (): void => {
        if (--shared.users > 0) return
        // One that has fetched nothing is not worth keeping, and would take a share of the read-ahead.
        if (reader.status() === undefined) this.#end(root, shared)
        else shared.idle = setTimeout(() => this.#end(root, shared), mountDefaults.idleMs).unref()
      },
    }
  }

  close(): void {
    for (const { reader } of this.#open) reader.close()
  }

  #sharedFor(root: string): Shared {
    const known = this.#byRoot.get(root)
    if (known && performance.now() - known.openedAt < mountDefaults.transferMs) return known
    const reader = this.#node.reader({ label: `mount ${root}`, signal: this.#node.stopping })
    const shared = { reader, users: 0, openedAt: performance.now() }
    this.#byRoot.set(root, shared)
    this.#open.add(shared)
    return shared
  }

  #end(root: string, shared: Shared): void {
    if (this.#byRoot.get(root) === shared) this.#byRoot.delete(root)
    this.#open.delete(shared)
    shared.reader.close()
  }
}

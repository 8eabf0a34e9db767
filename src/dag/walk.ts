import { setImmediate } from 'node:timers/promises'
import type { CID } from 'multiformats/cid'
import { BarterError } from '../common/errors.ts'
import { dagLimits, readAheadDefaults, walkDefaults } from '../defaults/dag.ts'
import { checkRoom, cidKey, cidOfKey } from './cid-key.ts'
import { codecCodes } from './codecs.ts'
import { type Link, linksOf, looksLikeBranch } from './links.ts'
import type { BlockSource } from './ports.ts'

export interface WalkOptions {
  /** Stops the walk from asking for more. Requests that are open end when the source ends them. */
  signal?: AbortSignal
  /** Blocks to leave out with all below them, by `cidKey`. The walk adds to it, so walks can share one. */
  seen?: Set<string>
  /** Visit raw blocks, which have no links, without reading them. */
  skipRawLeaves?: boolean
  /** Called once for each block, before any of its children is asked for. */
  visit?(cid: CID, bytes: Uint8Array | undefined): void | Promise<void>
  /** Takes each block that cannot be read or decoded, and the walk goes on. Without it the first one ends the walk. */
  onError?(cid: CID, error: unknown): void
}

interface Pending {
  key: string
  sizeHint: number | undefined
  isBranch: boolean
}

/** Visits every block of a DAG once, in no fixed order, with many requests open at a time. */
export async function walkDag(source: BlockSource, root: CID, options: WalkOptions = {}): Promise<void> {
  const { signal, seen = new Set<string>() } = options
  const branches: Pending[] = []
  const leaves: Pending[] = []
  const failures: unknown[] = []
  let openRequests = 0
  let openBranches = 0
  let openBytes = 0
  let wake = (): void => {}

  function enqueue(link: Link): void {
    const key = cidKey(link.cid)
    if (seen.has(key)) return
    checkRoom(seen)
    if (branches.length + leaves.length >= dagLimits.walkPendingLinks) {
      throw new BarterError('limit', `the DAG has more than ${dagLimits.walkPendingLinks} links to follow at once`)
    }
    seen.add(key)
    if (looksLikeBranch(link)) branches.push({ key, sizeHint: readAheadDefaults.minBlockBytes, isBranch: true })
    else leaves.push({ key, sizeHint: link.size && Math.min(link.size, dagLimits.blockBytes), isBranch: false })
  }

  async function follow(cid: CID, sizeHint: number | undefined): Promise<void> {
    let bytes: Uint8Array | undefined
    let links: Link[] = []
    if (!options.skipRawLeaves || cid.code !== codecCodes.raw) {
      try {
        bytes = await source.get(cid, { sizeHint })
        links = linksOf({ cid, bytes })
      } catch (error) {
        if (!options.onError || signal?.aborted) throw error
        return options.onError(cid, error)
      }
    }
    if (failures.length > 0) return
    await options.visit?.(cid, bytes)
    for (const link of links.reverse()) enqueue(link)
  }

  /** Branches come first, so that the links of leaves are known in time, until enough of those wait. */
  function takeNext(): Pending | undefined {
    if (signal?.aborted || openRequests >= walkDefaults.openRequests || openBytes >= walkDefaults.openBytes)
      return undefined
    const wantsLinks = openBranches < walkDefaults.openBranches && leaves.length < walkDefaults.enoughLinks
    return (wantsLinks ? branches.pop() : undefined) ?? leaves.pop()
  }

  async function start({ key, sizeHint, isBranch }: Pending): Promise<void> {
    const weight = sizeHint ?? readAheadDefaults.unknownBlockBytes
    openRequests++
    if (isBranch) openBranches++
    openBytes += weight
    try {
      await follow(cidOfKey(key), sizeHint)
    } catch (error) {
      failures.push(error)
    }
    openRequests--
    if (isBranch) openBranches--
    openBytes -= weight
    wake()
  }

  enqueue({ cid: root, name: '' })
  for (let started = 0; failures.length === 0; ) {
    const next = takeNext()
    if (next) {
      void start(next)
      if (++started % readAheadDefaults.blocksPerTurn === 0) await setImmediate()
    } else if (openRequests > 0) {
      await new Promise<void>((resolve) => {
        wake = resolve
      })
    } else {
      return signal?.throwIfAborted()
    }
  }
  throw failures[0]
}

import type { CID } from 'multiformats/cid'
import { IDENTITY_CODE } from '../../common/content/hashing.ts'
import { parseCid } from '../../common/content/ipfs-path.ts'
import { BarterError } from '../../common/errors.ts'
import type { Announcer } from '../../net/types.ts'
import type { Node } from '../node.ts'

export function announcerOf(node: Node): Announcer {
  const { announcer } = node.requireNetwork()
  if (announcer.status().state !== 'off') return announcer
  throw new BarterError('bad-input', 'announcing is off: see Provide.Enabled and Routing.Type')
}

/** Reads CIDs, and refuses unless all of them can be announced now. */
export async function providable(node: Node, texts: readonly string[]): Promise<CID[]> {
  if (node.requireNetwork().libp2p.getConnections().length === 0)
    throw new BarterError('failed', 'cannot provide, no connected peers')
  const cids = texts.map((text) => parseCid(text))
  for (const cid of cids) {
    node.denylists.checkBlock(cid)
    if ((await node.repo.blocks.size(cid)) === undefined)
      throw new BarterError('not-found', `block ${cid} not found locally, cannot provide`)
  }
  return cids
}

/** Tells the DHT of a new root, and waits for that. It does nothing where the node would not announce the root anyway. */
export async function announceNow(
  { network }: Node,
  root: CID,
  { pinned, signal }: { pinned: boolean; signal: AbortSignal },
): Promise<void> {
  if (!network || root.multihash.code === IDENTITY_CODE) return
  const { state, strategy } = network.announcer.status()
  if (state === 'off' || (!pinned && strategy !== 'all')) return
  if ((await network.routing.provide(root, signal)) > 0) return
  throw new BarterError('failed', `fast-provide: ${root} is stored, but no DHT server took it; see 'barter diag check'`)
}

import type { CID } from 'multiformats/cid'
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

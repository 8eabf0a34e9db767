import type { CID } from 'multiformats/cid'
import { BarterError } from '../../common/errors.ts'
import { printable } from '../../common/text/printable.ts'
import { formatSize } from '../../common/text/units.ts'
import type { Node } from '../../node/node.ts'
import { pinLabel } from '../../repo/pin-names.ts'
import type { Pin } from '../../repo/types.ts'
import { command } from '../framework/command.ts'
import { targetsOf } from './targets.ts'

interface Progress {
  Name: string
  State: 'queued' | 'fetching' | 'waiting' | 'failed' | 'pinned'
  Blocks: number
  Bytes: number
  BytesPerSecond: number
  Peers: { Peer: string; Bytes: number; BytesPerSecond: number }[]
  /** Why it waits, or why it failed. */
  Reason?: string
}

function progressOf(node: Node, pending: Pin): Progress {
  const { state, blocks, bytes, failure } = node.repo.backgroundPins.statusOf(pending)
  const label = pinLabel(pending.cid)
  const transfer = state === 'fetching' ? node.transfers.running().find((each) => each.label === label) : undefined
  return {
    Name: pending.name ?? '',
    State: transfer?.state === 'waiting' ? 'waiting' : state,
    Blocks: blocks,
    Bytes: bytes,
    BytesPerSecond: Math.round(transfer?.bytesPerSecond ?? 0),
    Peers: (transfer?.peers ?? [])
      .filter((peer) => peer.bytes > 0)
      .map((peer) => ({ Peer: peer.peer, Bytes: peer.bytes, BytesPerSecond: Math.round(peer.bytesPerSecond) })),
    Reason: node.network ? (failure ?? transfer?.reason) : 'the daemon is not running',
  }
}

async function lookUp(node: Node, cid: CID): Promise<Progress> {
  const pending = await node.repo.pins.find('pending', cid)
  if (pending) return progressOf(node, pending)
  const pin = await node.repo.pins.get(cid)
  if (!pin) throw new BarterError('not-found', `${cid} is neither pinned nor being pinned in the background`)
  return { Name: pin.name ?? '', State: 'pinned', Blocks: 0, Bytes: 0, BytesPerSecond: 0, Peers: [] }
}

export default command({
  summary: 'Show how far the background pins are: bytes, rate and peers.',
  arguments: [{ name: 'ipfs-path', help: 'Which pins; every unfinished one by default.', variadic: true }],
  output: 'values',
  async *run(request): AsyncGenerator<Progress & { Cid: string }> {
    const node = await request.node()
    for (const cid of await targetsOf(request, 'pin status')) {
      yield { Cid: request.cidText(cid), ...(await lookUp(node, cid)) }
    }
    if (request.args.length > 0) return
    for await (const pin of node.repo.pins.list('pending')) {
      yield { Cid: request.cidText(pin.cid), ...progressOf(node, pin) }
    }
  },
  text({ Cid, Name, State, Blocks, Bytes, BytesPerSecond, Peers, Reason }): string {
    const lines = [`${Cid} ${State} ${printable(Name)}`.trimEnd()]
    if (State !== 'pinned') {
      const from = Peers.length === 1 ? '1 peer' : `${Peers.length} peers`
      lines.push(`${formatSize(Bytes)} in ${Blocks} blocks, ${formatSize(BytesPerSecond)}/s from ${from}`)
    }
    for (const peer of Peers) lines.push(`${peer.Peer} ${formatSize(peer.Bytes)}, ${formatSize(peer.BytesPerSecond)}/s`)
    if (Reason) lines.push(printable(Reason))
    return `${lines.join('\n  ')}\n`
  },
})

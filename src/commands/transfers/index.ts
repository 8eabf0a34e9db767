import { printable } from '../../common/text/printable.ts'
import {
  busiestPeers,
  describeAnswers,
  describeProgress,
  type TransferRecord,
} from '../../common/text/transfer-record.ts'
import { formatSize } from '../../common/text/units.ts'
import type { TransferStatus } from '../../node/transfers.ts'
import { command } from '../framework/command.ts'

const STATE_WIDTH = 10

export function transferRecord(status: TransferStatus): TransferRecord {
  return {
    ID: status.id,
    Label: status.label,
    State: status.state,
    StartedAt: status.startedAt.toISOString(),
    ElapsedMs: Math.round(status.elapsedMs),
    Bytes: status.bytes,
    FetchedBytes: status.fetchedBytes,
    TotalBytes: status.totalBytes,
    BytesPerSecond: Math.round(status.bytesPerSecond),
    Peers: status.peers.map((peer) => ({
      Peer: peer.peer,
      Connected: peer.connected,
      Asked: peer.asked,
      DontHaves: peer.dontHaves,
      Timeouts: peer.timeouts,
      Blocks: peer.blocks,
      Bytes: peer.bytes,
      BytesPerSecond: status.state === 'fetching' ? Math.round(peer.bytesPerSecond) : 0,
    })),
    Reason: status.reason,
  }
}

function transferText(transfer: TransferRecord): string {
  const { shown, more } = busiestPeers(transfer)
  const peers = shown.map((peer) => {
    const rate = transfer.State === 'fetching' ? `${formatSize(peer.BytesPerSecond)}/s`.padStart(12) : ''
    return `${peer.Peer} ${formatSize(peer.Bytes).padStart(9)}${rate}  ${describeAnswers(peer)}`
  })
  const details = [describeProgress(transfer), transfer.Reason ?? '', ...peers, more].filter((line) => line !== '')
  const lines = [transfer.State.padEnd(STATE_WIDTH) + transfer.Label, ...details]
  return `${lines.map(printable).join(`\n${' '.repeat(STATE_WIDTH)}`)}\n`
}

export default command({
  summary: 'Show the fetches under way.',
  description: 'Each comes with its progress, its peers and their rates, or the reason why it waits.',
  options: { all: { type: 'bool', aliases: ['a'], help: 'Also show the fetches that ended lately.' } },
  runsIn: 'daemon',
  output: 'value',
  async run({ node, options }): Promise<{ Transfers: TransferRecord[] }> {
    const { transfers } = await node()
    return { Transfers: [...transfers.running(), ...(options.all ? transfers.ended() : [])].map(transferRecord) }
  },
  text: ({ Transfers }) => Transfers.map(transferText).join('\n') || 'Nothing is being fetched.\n',
})

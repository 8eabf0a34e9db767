import type { PeerId } from '@libp2p/interface'
import type { CID } from 'multiformats/cid'
import { transferRecord } from '../../commands/transfers/index.ts'
import { cidFromText } from '../../common/content/identifiers.ts'
import { printable } from '../../common/text/printable.ts'
import { version } from '../../common/version.ts'
import { DASHBOARD_AGENT_LENGTH, DASHBOARD_PEERS, DASHBOARD_TRANSFERS } from '../../defaults/dashboard.ts'
import type { Network } from '../../net/types.ts'
import type { Node } from '../../node/node.ts'
import type { TransferStatus } from '../../node/transfers.ts'
import { pinLabel } from '../../repo/pin-names.ts'
import type { DashboardState, PeerState, Sample, TransferState } from './state.ts'

export async function snapshot(node: Node, throughput: Sample[]): Promise<DashboardState> {
  const { network, repo } = node
  const running = node.transfers.running()
  const transfers = [...running, ...node.transfers.ended()].slice(0, DASHBOARD_TRANSFERS)
  const traffic = network?.traffic()
  const stats = network?.exchange.stats()
  return {
    version,
    warning: repo.doubt.warning,
    online: network !== undefined,
    addresses: network?.libp2p.getMultiaddrs().map(String) ?? [],
    throughput,
    totals: {
      received: traffic?.bytesIn ?? 0,
      sent: traffic?.bytesOut ?? 0,
      blockBytes: stats?.bytesReceived ?? 0,
      duplicateBytes: stats?.duplicateBytes ?? 0,
    },
    transfers: await Promise.all(transfers.map((transfer) => transferState(node, transfer))),
    runningTransfers: running.length,
    peers: network ? await busiestPeers(network) : [],
    peerCount: network?.libp2p.getPeers().length ?? 0,
    disk: { ...repo.store.usage(), maxBytes: repo.config.Datastore.StorageMax, mode: repo.store.compression },
  }
}

async function transferState({ repo }: Node, transfer: TransferStatus): Promise<TransferState> {
  const { label, state, reason } = transfer
  const cid = state === 'fetching' || state === 'waiting' ? pinnedBy(label) : undefined
  const pin = cid && (await repo.pins.find('pending', cid))
  return {
    ...transferRecord(transfer),
    Label: printable(label),
    Reason: reason && printable(reason),
    backgroundPin: pin?.cid.toString(),
    pinName: pin?.name && printable(pin.name),
  }
}

function pinnedBy(label: string): CID | undefined {
  try {
    const cid = cidFromText(label.slice(label.lastIndexOf('/') + 1))
    return pinLabel(cid) === label ? cid : undefined
  } catch {
    return undefined
  }
}

/** Sorted by all bytes exchanged, which changes slowly, so that rows do not jump about. */
function busiestPeers(network: Network): Promise<PeerState[]> {
  const connections = new Map(network.libp2p.getConnections().map((each) => [each.remotePeer.toString(), each]))
  const ranked = Array.from(connections, ([id, connection]) => {
    const ledger = network.exchange.ledger(id)
    return { id, connection, ledger, bytes: ledger ? ledger.bytesReceived + ledger.bytesSent : -1 }
  }).sort((a, b) => b.bytes - a.bytes)
  return Promise.all(
    ranked.slice(0, DASHBOARD_PEERS).map(async ({ id, connection, ledger }) => {
      const { bytesInPerSecond: received, bytesOutPerSecond: sent } = network.traffic({ peer: id })
      const address = printable(connection.remoteAddr.toString().replace(`/p2p/${id}`, ''))
      return { id, address, agent: await agentOf(network, connection.remotePeer), ledger, received, sent }
    }),
  )
}

async function agentOf({ libp2p }: Network, peer: PeerId): Promise<string> {
  const known = await libp2p.peerStore.get(peer).catch(() => undefined)
  return printable(new TextDecoder().decode(known?.metadata.get('AgentVersion')).slice(0, DASHBOARD_AGENT_LENGTH))
}

import { setTimeout as sleep } from 'node:timers/promises'
import { Counter, collectDefaultMetrics, Gauge, Registry } from 'prom-client'
import type { EngineStats, LedgerStatus } from '../bitswap/types.ts'
import { version } from '../common/version.ts'
import type { Network } from '../net/types.ts'
import type { Node } from '../node/node.ts'

/** By Prometheus' custom, a name that ends in `_total` is a counter. Each value is read when it is scraped. */
type Metric = [name: string, help: string, read: () => number]

/** Until the event loop has been sampled a few times, prom-client reports nonsense for its delay. */
const FIRST_SAMPLES_MS = 50

const ENGINE_COUNTERS: [name: string, help: string, field: keyof EngineStats][] = [
  ['received_blocks', 'Blocks received, duplicates included.', 'blocksReceived'],
  ['received_block_bytes', 'Plain bytes of the blocks received.', 'bytesReceived'],
  ['duplicate_blocks', 'Blocks received that were no longer wanted.', 'duplicateBlocks'],
  ['duplicate_block_bytes', 'Plain bytes of the duplicate blocks.', 'duplicateBytes'],
  ['sent_blocks', 'Blocks sent.', 'blocksSent'],
  ['sent_block_bytes', 'Plain bytes of the blocks sent.', 'bytesSent'],
  ['received_messages', 'Bitswap messages received.', 'messagesReceived'],
  ['sent_messages', 'Bitswap messages sent.', 'messagesSent'],
  ['received_wire_bytes', 'Bytes of Bitswap frames received, as they travelled.', 'wireBytesReceived'],
  ['sent_wire_bytes', 'Bytes of Bitswap frames sent, as they travelled.', 'wireBytesSent'],
]

function repoMetrics({ repo: { store, config }, transfers }: Node): Metric[] {
  const inState = (state: string): number => transfers.running().filter((transfer) => transfer.state === state).length
  return [
    ['store_blocks', 'Blocks on disk.', () => store.usage().blocks],
    ['store_plain_bytes', 'Bytes of the stored blocks before compression.', () => store.usage().plainBytes],
    ['store_file_bytes', 'Bytes of the block files.', () => store.usage().fileBytes],
    ['store_disk_bytes', 'Bytes of the block files in whole disk pages.', () => store.usage().diskBytes],
    ['store_max_bytes', 'Datastore.StorageMax.', () => config.Datastore.StorageMax],
    ['store_pending_bytes', 'Bytes that wait to be written.', () => store.pendingDiskBytes()],
    ['transfers_fetching', 'Fetches that are getting blocks.', () => inState('fetching')],
    ['transfers_waiting', 'Fetches for which no block has come lately.', () => inState('waiting')],
  ]
}

function networkMetrics(network: Network): Metric[] {
  const { exchange, libp2p, announcer } = network
  const overLedgers = (field: keyof Pick<LedgerStatus, 'wants' | 'queuedBytes'>): number =>
    exchange.peers().reduce((sum, peer) => sum + (exchange.ledger(peer)?.[field] ?? 0), 0)
  return [
    ...ENGINE_COUNTERS.map(
      ([name, help, field]): Metric => [`bitswap_${name}_total`, help, () => exchange.stats()[field]],
    ),
    ['bitswap_peers', 'Connected peers that speak Bitswap.', () => exchange.peers().length],
    ['bitswap_wants', 'Blocks that this node is waiting for.', () => exchange.wantlist().length],
    ['bitswap_peer_wants', 'Blocks that peers want from this node.', () => overLedgers('wants')],
    ['bitswap_queued_bytes', 'Bytes of blocks that wait to be sent.', () => overLedgers('queuedBytes')],
    ['network_peers', 'Connected peers.', () => libp2p.getPeers().length],
    ['network_received_bytes_total', 'Bytes received on all streams.', () => network.traffic().bytesIn],
    ['network_sent_bytes_total', 'Bytes sent on all streams.', () => network.traffic().bytesOut],
    ['provide_queued', 'Keys and DAGs that wait for their first announcement.', () => announcer.status().queued],
    ['provide_announced_total', 'Keys announced to the DHT.', () => announcer.status().announced],
    ['provide_failed_total', 'Announcements that failed.', () => announcer.status().failed],
  ]
}

export async function createMetrics(node: Node): Promise<Registry> {
  const registry = new Registry()
  const registers = [registry]
  collectDefaultMetrics({ register: registry })
  new Gauge({ name: 'barter_info', help: 'The version, as a label.', labelNames: ['version'], registers }).set(
    { version },
    1,
  )
  for (const [name, help, read] of [...repoMetrics(node), ...(node.network ? networkMetrics(node.network) : [])]) {
    const Kind = name.endsWith('_total') ? Counter : Gauge
    const metric: Counter | Gauge = new Kind({
      name: `barter_${name}`,
      help,
      registers,
      collect: (): void => {
        metric.reset()
        metric.inc(read())
      },
    })
  }
  await sleep(FIRST_SAMPLES_MS)
  return registry
}

import { setMaxListeners } from 'node:events'
import type { Connection, Libp2p, PeerInfo } from '@libp2p/interface'
import { peerIdFromPrivateKey, peerIdFromString } from '@libp2p/peer-id'
import { multiaddr } from '@multiformats/multiaddr'
import type { ProvidersPort } from '../bitswap/ports.ts'
import type { Config } from '../config/schema.ts'
import {
  BOOTSTRAP_BELOW_PEERS,
  BUSY_CONNECTION_BYTES_PER_SECOND,
  CLOSE_TIMEOUT_MS,
  PEER_BOOK_SAVE_MS,
  PUBLIC_BOOTSTRAP_PEERS,
  TRIM_INTERVAL_MS,
} from '../defaults/network.ts'
import { RECORD_SWEEP_MS } from '../defaults/routing.ts'
import { parsePeerAddresses, parsePeerId } from './addresses.ts'
import { QueuedAnnouncer } from './announce/announcer.ts'
import { type BitswapInit, type BitswapService, bitswap } from './bitswap/service.ts'
import { Chore } from './chore.ts'
import { Dialer } from './dialer.ts'
import { createHost, listenAddressesOf, startHost } from './host.ts'
import { PeerBook } from './peer-book.ts'
import { KeptPeers } from './peering.ts'
import { DelegatedRouter } from './routing/delegated.ts'
import type { Dht } from './routing/dht.ts'
import { RecordStore } from './routing/record-store.ts'
import { Router } from './routing/router.ts'
import { TrafficMeter } from './traffic.ts'
import { trimConnections } from './trim.ts'
import type { Network, NetworkInit } from './types.ts'

/** Starts the host and all that runs on it. They stop in reverse order, also when one fails to start. */
export async function startNetwork(init: NetworkInit): Promise<Network> {
  const { config, datastore, blocks } = init
  const log = init.logs('net')
  const self = peerIdFromPrivateKey(init.privateKey)
  const stopping = new AbortController()
  setMaxListeners(0, stopping.signal)
  await using started = new AsyncDisposableStack()

  const peerBook = new PeerBook(datastore, self)
  await peerBook.load()
  const saving = started.use(new Chore('save the known peers', PEER_BOOK_SAVE_MS, () => peerBook.save(), log))
  started.defer(() => saving.run())

  const records = new RecordStore(datastore, {
    self,
    selectors: init.records?.selectors ?? {},
    isKnown: (peer) => libp2p.peerStore.has(peerIdFromString(peer)),
  })
  const usesDht = config.Routing.Type !== 'none' && config.Routing.Type !== 'delegated'
  const dhts = usesDht ? (await import('./routing/dht.ts')).dhtServices(config.Routing, records, init.records) : {}
  const delegates = delegatesOf(config.Routing)
  const providers: ProvidersPort = {
    async *find(cid, signal) {
      for await (const { id } of routing.findProviders(cid, signal)) if (!id.equals(self)) yield id.toString()
    },
  }
  const meter = new TrafficMeter()
  const libp2p: Libp2p = await createHost(init, {
    log,
    peerBook,
    count: (stream, direction, bytes) => meter.count(stream, direction, bytes),
    onLocalPeer: (peer) => void dialer.connect(peer, stopping.signal).catch(() => {}),
    services: {
      bitswap: bitswap({
        ...exchangeSettings(config.Swarm),
        blocks,
        providers: (usesDht || delegates.length > 0) && providers,
        logger: init.logs('bitswap'),
      }),
      ...dhts,
      ...init.services,
    },
  })
  const routing = new Router(libp2p, {
    dhts: Object.keys(dhts).map((name) => libp2p.services[name] as Dht),
    delegates,
    log: init.logs('dht'),
    stopping: stopping.signal,
  })
  const dialer = new Dialer(libp2p, routing)
  meter.watch(libp2p)
  await startHost(libp2p)
  started.defer(() => stopHost(libp2p))
  const { exchange } = libp2p.services.bitswap as BitswapService

  const announcer = new QueuedAnnouncer({
    settings: { ...config.Provide, Enabled: config.Provide.Enabled && usesDht },
    datastore,
    target: routing,
    holdings: init.holdings,
    isStored: async (cid) => (await blocks.size(cid)) !== undefined,
    exchanged: () => exchange.stats().blocksSent + exchange.stats().blocksReceived,
    log: init.logs('provide'),
  })
  started.defer(() => announcer.stop())
  await announcer.start()

  const keep = (peers: PeerInfo[], needed?: () => boolean): KeptPeers => {
    const kept = started.adopt(new KeptPeers(dialer, log, needed), (each) => each.stop())
    for (const peer of peers) if (!peer.id.equals(self)) kept.add(peer)
    return kept
  }
  const { RelayClient, ConnMgr } = config.Swarm
  const peering = keep(peeringPeersOf(config))
  const relays = keep(RelayClient.Enabled ? parsePeerAddresses(RelayClient.StaticRelays) : [])
  keep(bootstrapPeersOf(config), () => libp2p.getPeers().length < BOOTSTRAP_BELOW_PEERS)

  const isSpared = ({ remotePeer }: Connection): boolean => {
    const { bytesInPerSecond, bytesOutPerSecond } = meter.read({ peer: remotePeer.toString() })
    const busy = bytesInPerSecond + bytesOutPerSecond > BUSY_CONNECTION_BYTES_PER_SECOND
    return busy || peering.has(remotePeer) || relays.has(remotePeer)
  }
  if (ConnMgr.Type === 'basic') {
    const trim = new Chore('trim connections', TRIM_INTERVAL_MS, () => trimConnections(libp2p, ConnMgr, isSpared), log)
    libp2p.addEventListener('connection:open', () => trim.run())
    started.use(trim)
  }
  if (usesDht)
    started.use(new Chore('expire DHT records', RECORD_SWEEP_MS, (signal) => records.sweep(signal), log)).run()
  started.defer(() => stopping.abort())

  const running = started.move()
  return {
    libp2p,
    exchange,
    routing,
    announcer,
    peering,
    connect: (peer, signal) => dialer.connect(peer, signal),
    ping: (peer, signal) => dialer.ping(peer, signal),
    listenAddresses: () => listenAddressesOf(libp2p),
    traffic: (of) => meter.read(of),
    stop: () => running.disposeAsync(),
  }
}

/** libp2p waits for every stream to be written out, which a peer that does not read can drag on. */
async function stopHost(libp2p: Libp2p): Promise<void> {
  const connections = [...libp2p.getConnections()]
  const cut = (): void => {
    for (const connection of connections) connection.abort(new Error('the node is stopping'))
  }
  const timer = setTimeout(cut, CLOSE_TIMEOUT_MS)
  try {
    await libp2p.stop()
  } finally {
    clearTimeout(timer)
    cut()
  }
}

function exchangeSettings({ BandwidthLimit, WireCompression, AllowedFetchers }: Config['Swarm']): Partial<BitswapInit> {
  const allowed = AllowedFetchers && new Set(AllowedFetchers.map((id) => parsePeerId(id).toString()))
  return {
    compression: WireCompression,
    uploadBytesPerSecond: BandwidthLimit.Up || undefined,
    downloadBytesPerSecond: BandwidthLimit.Down || undefined,
    allowPeer: allowed ? (peer) => allowed.has(peer) : undefined,
  }
}

function delegatesOf({ Type, DelegatedRouters }: Config['Routing']): DelegatedRouter[] {
  const urls = ['auto', 'autoclient', 'delegated'].includes(Type) ? DelegatedRouters : []
  return urls.filter((url) => url !== 'auto').map((url) => new DelegatedRouter(url))
}

function peeringPeersOf({ Peering }: Config): PeerInfo[] {
  return Peering.Peers.map(({ ID, Addrs }) => ({
    id: parsePeerId(ID),
    multiaddrs: Addrs.map((text) => multiaddr(text)),
  }))
}

function bootstrapPeersOf({ Bootstrap }: Config): PeerInfo[] {
  return parsePeerAddresses(Bootstrap.flatMap((entry) => (entry === 'auto' ? PUBLIC_BOOTSTRAP_PEERS : entry)))
}

import { setMaxListeners } from 'node:events'
import type { Connection, Libp2p, PeerInfo } from '@libp2p/interface'
import { peerIdFromPrivateKey } from '@libp2p/peer-id'
import { multiaddr } from '@multiformats/multiaddr'
import { CID } from 'multiformats/cid'
import { code as RAW } from 'multiformats/codecs/raw'
import { decode as decodeMultihash } from 'multiformats/hashes/digest'
import type { ProvidersPort } from '../bitswap/ports.ts'
import { PeriodicTask } from '../common/flow/periodic-task.ts'
import { routingPlan } from '../config/routing-plan.ts'
import type { Config } from '../config/schema.ts'
import {
  BOOTSTRAP_BELOW_PEERS,
  BUSY_CONNECTION_BYTES_PER_SECOND,
  CLOSE_TIMEOUT_MS,
  PEER_BOOK_SAVE_MS,
  PUBLIC_BOOTSTRAP_PEERS,
  TRIM_INTERVAL_MS,
} from '../defaults/network.ts'
import { AddressSet, parsePeerAddresses, parsePeerId } from './addresses.ts'
import { QueuedAnnouncer } from './announce/announcer.ts'
import { announcingOn } from './announce/target.ts'
import { type BitswapInit, type BitswapService, bitswapBeside } from './bitswap/service.ts'
import { systemClock } from './clock.ts'
import { Connector } from './connector.ts'
import { Dhts } from './dht/dhts.ts'
import { createHost, startHost } from './host.ts'
import { Gateways } from './http/gateways.ts'
import { listenAddressesOf } from './managers.ts'
import { prepareTraversal } from './nat/traversal.ts'
import { Offenders } from './offenders.ts'
import { PeerBook } from './peer-book.ts'
import { KeptPeers } from './peering.ts'
import { delegatesOf, routerUrlsOf } from './routing/delegated.ts'
import { libp2pRouting } from './routing/libp2p-routing.ts'
import { Router } from './routing/router.ts'
import { readSwarmKey } from './swarm-key.ts'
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
  const saving = started.use(new PeriodicTask('save the known peers', PEER_BOOK_SAVE_MS, () => peerBook.save(), log))
  started.defer(() => saving.run())

  const { dhtsFor } = routingPlan(config.Routing)
  const isPrivateSwarm = (await readSwarmKey(init.repoPath)) !== undefined
  const routers = routerUrlsOf(config.Routing, isPrivateSwarm)
  const ignored = new Set([self, ...config.Routing.IgnoreProviders.map(parsePeerId)].map(String))
  const filters = new AddressSet(config.Swarm.AddrFilters)
  const gateways = new Gateways({
    settings: config.HTTPRetrieval,
    filters,
    clock: systemClock,
    log: init.logs('bitswap'),
  })
  started.defer(() => gateways.stop())
  const providers: ProvidersPort = {
    async *find(cid, signal) {
      for await (const provider of routing.findProviders(cid, signal)) {
        if (!ignored.has(provider.id.toString())) yield* gateways.peersOf(provider)
      }
    },
  }
  const meter = new TrafficMeter()
  const offenders = new Offenders()
  const { libp2p, relays } = await createHost(init, {
    log,
    peerBook,
    filters,
    offenders,
    count: (stream, direction, bytes) => meter.count(stream, direction, bytes),
    findPeer: (peer, signal) => routing.findPeer(peer, signal),
    onLocalPeer: (peer) => void connector.connect(peer, stopping.signal).catch(() => {}),
    services: {
      bitswap: bitswapBeside(
        { beside: (port) => gateways.beside(port), onCutOff: (peer) => offenders.note(peer) },
        {
          ...exchangeSettings(config),
          blocks,
          providers: (dhtsFor['find-providers'].length > 0 || routers.length > 0) && providers,
          logger: init.logs('bitswap'),
        },
      ),
      routing: () => libp2pRouting(() => routing),
      ...init.services,
    },
  })
  const settings = { ...config.Provide, Enabled: config.Provide.Enabled && dhtsFor.provide.length > 0 }
  const isStored = async (cid: CID): Promise<boolean> => (await blocks.size(cid)) !== undefined
  const provides = async (cid: CID): Promise<boolean> => settings.Enabled && isStored(cid)
  const offers = async (key: Uint8Array): Promise<boolean> =>
    settings.Strategy === 'all' &&
    Promise.try(() => provides(CID.createV1(RAW, decodeMultihash(key)))).catch(() => false)
  const shared = { libp2p, rules: init.records, log: init.logs('dht') }
  const dhts = new Dhts({ ...shared, config, isPrivateSwarm, datastore, offers })
  const routing: Router = new Router({
    ...shared,
    dhts,
    provides,
    delegates: delegatesOf(config, isPrivateSwarm),
  })
  const connector: Connector = new Connector(libp2p)
  const traversal = await prepareTraversal({ libp2p, config, relays, log, stopping: stopping.signal })
  meter.watch(libp2p)
  await dhts.setPublic(false)
  await startHost(libp2p)
  started.defer(() => stopHost(libp2p))
  started.use(await traversal.start((isPublic) => dhts.setPublic(isPublic)))
  started.defer(() => dhts.stop())
  await dhts.start()
  const { exchange } = libp2p.services.bitswap as BitswapService

  const announcer = new QueuedAnnouncer({
    settings,
    self: self.toString(),
    datastore,
    target: announcingOn(dhts),
    keySource: init.keySource,
    isStored,
    exchanged: () => exchange.stats().blocksSent + exchange.stats().blocksReceived,
    log: init.logs('provide'),
  })
  started.defer(() => announcer.stop())
  await announcer.start()

  const keep = (peers: PeerInfo[], needed?: () => boolean): KeptPeers => {
    const kept = started.adopt(new KeptPeers(connector, log, needed), (each) => each.stop())
    for (const peer of peers) if (!peer.id.equals(self)) kept.add(peer)
    return kept
  }
  const { RelayClient, ConnMgr } = config.Swarm
  const peering = keep(peeringPeersOf(config))
  const staticRelays = keep(RelayClient.Enabled ? parsePeerAddresses(RelayClient.StaticRelays) : [])
  keep(bootstrapPeersOf(config), () => libp2p.getPeers().length < BOOTSTRAP_BELOW_PEERS)

  const isSpared = ({ remotePeer: peer }: Connection): boolean => {
    const { bytesInPerSecond, bytesOutPerSecond } = meter.read({ peer: peer.toString() })
    const isBusy = bytesInPerSecond + bytesOutPerSecond > BUSY_CONNECTION_BYTES_PER_SECOND
    return isBusy || peering.has(peer) || staticRelays.has(peer) || relays?.holdsPlaceOn(peer) || dhts.needs(peer)
  }
  if (ConnMgr.Type === 'basic') {
    const trim = new PeriodicTask(
      'trim connections',
      TRIM_INTERVAL_MS,
      () => trimConnections(libp2p, ConnMgr, isSpared),
      log,
    )
    libp2p.addEventListener('connection:open', () => trim.run())
    started.use(trim)
  }
  started.defer(() => stopping.abort())

  const running = started.move()
  return {
    libp2p,
    exchange,
    routing,
    announcer,
    peering,
    filters,
    routers,
    dhts: dhts.all,
    reachability: traversal.reachability,
    connect: (peer, signal) => connector.connect(peer, signal),
    ping: (peer, signal) => connector.ping(peer, signal),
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

function exchangeSettings({ Swarm, Bitswap }: Config): Partial<BitswapInit> {
  const { BandwidthLimit, WireCompression, AllowedFetchers } = Swarm
  const fetchers = Bitswap.ServerEnabled && Bitswap.Libp2pEnabled ? AllowedFetchers : []
  const allowed = fetchers && new Set(fetchers.map((id) => parsePeerId(id).toString()))
  return {
    compression: WireCompression,
    uploadBytesPerSecond: BandwidthLimit.Up || undefined,
    downloadBytesPerSecond: BandwidthLimit.Down || undefined,
    allowPeer: allowed ? (peer) => allowed.has(peer) : undefined,
  }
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

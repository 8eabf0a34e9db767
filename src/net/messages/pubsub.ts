import { type Fetch, fetch } from '@libp2p/fetch'
import { type GossipSub, gossipsub } from '@libp2p/gossipsub'
import { start, stop } from '@libp2p/interface'
import type { ServiceFactoryMap } from 'libp2p'
import type { Logger } from '../../common/logger.ts'
import type { Config } from '../../config/schema.ts'
import { pubsubDefaults } from '../../defaults/names.ts'
import { managersOf } from '../managers.ts'
import type { Network } from '../types.ts'
import { RecordChannels } from './record-channels.ts'
import { TopicPeers } from './topic-peers.ts'
import { Topics } from './topics.ts'

export interface Pubsub {
  topics: Topics
  /** Present with `Ipns.UsePubsub`. */
  channels?: RecordChannels
}

function gossipFor(config: Config): ReturnType<typeof gossipsub> {
  return gossipsub({
    emitSelf: true,
    allowPublishToZeroTopicPeers: true,
    seenTTL: config.Pubsub.SeenMessagesTTL,
    maxInboundDataLength: pubsubDefaults.frameBytes,
    maxOutboundBufferSize: pubsubDefaults.backlogBytes,
    // Checking a peer's messages one by one keeps them in order.
    awaitRpcHandler: true,
    awaitRpcMessageHandler: true,
    // As in Kubo, many peers at one address are no cause for suspicion: a LAN behind NAT looks like that.
    scoreParams: { IPColocationFactorWeight: 0 },
  })
}

function topicsOf(network: Network, gossip: GossipSub, log: Logger): Topics {
  const peers = new TopicPeers(network, gossip, log)
  return new Topics(gossip, (topic, signal) => void peers.keepFinding(topic, signal))
}

/** The libp2p services that `startPubsub` needs. */
export function pubsubServices(config: Config): ServiceFactoryMap {
  return { pubsub: gossipFor(config), ...(config.Ipns.UsePubsub && { fetch: fetch() }) } as ServiceFactoryMap
}

export function startPubsub(network: Network, log: Logger): Pubsub {
  const services = network.libp2p.services as { pubsub: GossipSub; fetch?: Fetch }
  const topics = topicsOf(network, services.pubsub, log)
  return { topics, channels: services.fetch && new RecordChannels(topics, services.pubsub, services.fetch, log) }
}

/** For a network that was started without the services, so that only a node which comes to need gossip pays for it. */
export async function startLateTopics(
  network: Network,
  config: Config,
  log: Logger,
): Promise<{ topics: Topics; stop(): Promise<void> }> {
  const { libp2p } = network
  const managers = managersOf(libp2p)
  const gossip = gossipFor(config)(managers)
  await start(gossip)
  // libp2p tells a protocol only of the peers that are identified from now on.
  for (const connection of libp2p.getConnections().filter(({ limits }) => !limits)) {
    const known = await libp2p.peerStore.get(connection.remotePeer).catch(() => undefined)
    const protocol = gossip.protocols.find((each) => known?.protocols.includes(each))
    if (protocol === undefined) continue
    for (const topology of managers.registrar.getTopologies(protocol)) {
      await topology.onConnect?.(connection.remotePeer, connection)
    }
  }
  const topics = topicsOf(network, gossip, log)
  return {
    topics,
    stop() {
      topics.stop()
      return stop(gossip)
    },
  }
}

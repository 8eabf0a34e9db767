import { type Fetch, fetch } from '@libp2p/fetch'
import { type GossipSub, gossipsub } from '@libp2p/gossipsub'
import type { ServiceFactoryMap } from 'libp2p'
import type { Logger } from '../../common/logger.ts'
import type { Config } from '../../config/schema.ts'
import { pubsubDefaults } from '../../defaults/names.ts'
import type { Network } from '../types.ts'
import { RecordChannels } from './record-channels.ts'
import { TopicPeers } from './topic-peers.ts'
import { Topics } from './topics.ts'

export interface Pubsub {
  topics: Topics
  /** Present with `Ipns.UsePubsub`. */
  channels?: RecordChannels
}

/** The libp2p services that `startPubsub` needs. */
export function pubsubServices(config: Config): ServiceFactoryMap {
  const pubsub = gossipsub({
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
  return { pubsub, ...(config.Ipns.UsePubsub && { fetch: fetch() }) } as ServiceFactoryMap
}

export function startPubsub(network: Network, log: Logger): Pubsub {
  const services = network.libp2p.services as { pubsub: GossipSub; fetch?: Fetch }
  const peers = new TopicPeers(network, services.pubsub, log)
  const topics = new Topics(services.pubsub, (topic, signal) => void peers.keepFinding(topic, signal))
  return { topics, channels: services.fetch && new RecordChannels(topics, services.pubsub, services.fetch, log) }
}

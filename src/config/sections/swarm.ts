import { z } from 'zod'
import { duration, section, size } from '../fields.ts'
import { addressRange, peerAddress, peerId } from '../peer-fields.ts'

const HIGH_WATER = 96

export const Swarm = section({
  AddrFilters: z
    .array(addressRange)
    .default([])
    .describe('Ranges such as `/ip4/10.0.0.0/ipcidr/8` that are neither dialled nor accepted.'),
  AllowedFetchers: z
    .array(peerId)
    .nullable()
    .default(null)
    .describe('Ids of the only peers that are sent blocks. With `null` everyone is, with an empty list nobody.'),
  BandwidthLimit: section({
    Up: size.prefault(0).describe('Bytes of blocks sent a second, such as `"2MB"`; 0 for no limit.'),
    Down: size.prefault(0).describe('Bytes of blocks fetched a second; 0 for no limit.'),
  }),
  WireCompression: z.boolean().default(true).describe('Let blocks travel compressed to and from other barter nodes.'),
  DisableNatPortMap: z.boolean().default(true).describe('Do not ask the router to forward a port by UPnP.'),
  EnableHolePunching: z
    .boolean()
    .default(true)
    .describe('With the relay client on, try to turn a relayed connection into a direct one.'),
  Transports: section({
    Network: section({
      QUIC: z.boolean().default(true).describe('Dial and listen on QUIC. It is always off in a private swarm.'),
    }),
  }),
  TLS: section({
    CertFile: z.string().default('').describe('The certificate chain, in PEM, for addresses that end in `/tls/ws`.'),
    KeyFile: z.string().default('').describe('Its private key, in PEM.'),
  }),
  ConnMgr: section({
    Type: z.enum(['basic', 'none']).default('basic').describe('`none` never trims connections.'),
    LowWater: z.int().min(0).default(32).describe('Connections left after trimming.'),
    HighWater: z
      .int()
      .min(0)
      .default(HIGH_WATER)
      .describe('Connections above which the least useful are closed; 0 is as the type `none`.'),
    GracePeriod: duration.prefault('20s').describe('How long a new connection is safe from trimming.'),
  }).transform((limits) =>
    limits.HighWater > 0 ? limits : { ...limits, Type: 'none' as const, HighWater: HIGH_WATER },
  ),
  RelayClient: section({
    Enabled: z.boolean().default(false).describe('Reach peers through relays, and keep a place on one to be reached.'),
    StaticRelays: z
      .array(peerAddress)
      .default([])
      .describe('The relays to keep a place on. With none, one is looked for among the peers.'),
  }),
  RelayService: section({
    Enabled: z.boolean().default(false).describe('Relay connections for peers that cannot be reached directly.'),
    ConnectionDurationLimit: duration
      .prefault('2m')
      .describe('How long a relayed connection lasts. With both limits 0 there is none, and blocks may pass.'),
    ConnectionDataLimit: size
      .prefault('128KiB')
      .describe('Bytes that a relayed connection carries. From 2 GiB to under 4 GiB counts as 2 GiB.'),
    ReservationTTL: duration.prefault('1h').describe('How long a place on this relay lasts before it must be renewed.'),
    MaxReservations: z.int().min(0).default(128).describe('Peers that may have a place on this relay.'),
  }),
})

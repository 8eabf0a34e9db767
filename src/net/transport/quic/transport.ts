import { setImmediate } from 'node:timers/promises'
import { privateKeyToProtobuf } from '@libp2p/crypto/keys'
import {
  type ComponentLogger,
  type Listener,
  type ListenerEvents,
  type PrivateKey,
  type Transport,
  TypedEventEmitter,
  transportSymbol,
  UnexpectedPeerError,
  type UpgraderWithoutEncryptionOptions,
} from '@libp2p/interface'
import { getNetConfig, getThinWaistAddresses } from '@libp2p/utils'
import type { Multiaddr } from '@multiformats/multiaddr'
import { orAborted } from '../../../common/flow/until-aborted.ts'
import { quicDefaults } from '../../../defaults/nat.ts'
import { DIAL_TIMEOUT_MS, MAX_STREAMS_PER_CONNECTION, STREAM_WINDOW_BYTES } from '../../../defaults/transport.ts'
import { parsePeerId, peerIdIn } from '../../addresses.ts'
import type { CountBytes } from '../muxer.ts'
import { QuicConnection } from './connection.ts'
import type { Native, NativeClient, NativeConnection, NativeServer } from './native.ts'

export const isQuic = (address: Multiaddr): boolean =>
  /^\/ip[46]\/[^/]+\/udp\/\d+\/quic-v1(\/p2p\/\w+)?$/.test(address.toString())

class QuicListener extends TypedEventEmitter<ListenerEvents> implements Listener {
  readonly #open: (host: string, port: number) => NativeServer
  readonly #onConnection: (native: NativeConnection) => void
  #bound: { server: NativeServer; address: Multiaddr } | undefined

  constructor(open: (host: string, port: number) => NativeServer, onConnection: (native: NativeConnection) => void) {
    super()
    this.#open = open
    this.#onConnection = onConnection
  }

  async listen(address: Multiaddr): Promise<void> {
    const { host, port = 0 } = getNetConfig(address)
    this.#bound = { server: this.#open(host, port), address }
    void this.#accept()
    this.safeDispatchEvent('listening')
  }

  getAddrs(): Multiaddr[] {
    if (!this.#bound) return []
    const { server, address } = this.#bound
    return getThinWaistAddresses(address.decapsulate('/quic-v1'), server.port()).map((each) =>
      each.encapsulate('/quic-v1'),
    )
  }

  updateAnnounceAddrs(): void {}

  async close(): Promise<void> {
    const server = this.#bound?.server
    this.#bound = undefined
    await server?.abort()
    this.safeDispatchEvent('close')
  }

  async #accept(): Promise<void> {
    // A handshake that fails is no reason to stop.
    while (this.#bound) await this.#bound.server.inboundConnection().then(this.#onConnection, () => setImmediate())
  }
}

/** QUIC for libp2p. The native code is loaded when it is first needed. */
export function quic(
  load: () => Native,
  count: CountBytes,
): (components: { privateKey: PrivateKey; logger: ComponentLogger }) => Transport {
  return ({ privateKey, logger }) => {
    const log = logger.forComponent('libp2p:quic')
    const clients = new Map<0 | 1, NativeClient>()
    let settings: object | undefined
    const config = (): object => {
      settings ??= new (load().QuinnConfig)({
        privateKeyProto: privateKeyToProtobuf(privateKey),
        handshakeTimeout: DIAL_TIMEOUT_MS,
        shutdownTimeout: 100,
        maxIdleTimeout: quicDefaults.idleMs,
        keepAliveInterval: quicDefaults.keepAliveMs,
        maxConcurrentStreamLimit: MAX_STREAMS_PER_CONNECTION,
        maxStreamData: STREAM_WINDOW_BYTES / 2,
        maxConnectionData: STREAM_WINDOW_BYTES,
        receiveBufferSize: quicDefaults.socketBytes,
        sendBufferSize: quicDefaults.socketBytes,
      })
      return settings
    }
    const optionsFor = (connection: QuicConnection, signal: AbortSignal): UpgraderWithoutEncryptionOptions =>
      ({
        skipEncryption: true,
        skipProtection: true,
        remotePeer: parsePeerId(peerIdIn(connection.remoteAddr) ?? ''),
        muxerFactory: connection.muxerFactory(count),
        signal,
      }) as const

    return {
      [transportSymbol]: true,
      [Symbol.toStringTag]: 'quic',
      dialFilter: (addresses) => addresses.filter(isQuic),
      listenFilter: (addresses) => addresses.filter(isQuic),
      start(): void {},
      stop(): void {
        for (const client of clients.values()) client.abort()
      },
      async dial(address, { upgrader, signal }) {
        const { type, host, port = 0 } = getNetConfig(address)
        const family = type === 'ip6' ? 1 : 0
        const client = clients.get(family) ?? new (load().Client)(config(), family)
        clients.set(family, client)
        const opening = client.outboundConnection(host, port)
        try {
          const connection = new QuicConnection(await orAborted(opening, signal), 'outbound', log)
          const [wanted, found] = [address, connection.remoteAddr].map(peerIdIn)
          if (wanted && !parsePeerId(wanted).equals(parsePeerId(found ?? ''))) throw new UnexpectedPeerError()
          return await upgrader.upgradeOutbound(connection, optionsFor(connection, signal))
        } catch (error) {
          opening.then((native) => native.abort()).catch(() => {})
          throw error
        }
      },
      createListener: ({ upgrader }) =>
        new QuicListener(
          (host, port) => new (load().Server)(config(), host, port),
          (native) => {
            const upgrade = async (): Promise<void> => {
              const connection = new QuicConnection(native, 'inbound', log)
              await upgrader.upgradeInbound(connection, optionsFor(connection, AbortSignal.timeout(DIAL_TIMEOUT_MS)))
            }
            upgrade().catch(() => native.abort())
          },
        ),
    } as Transport
  }
}

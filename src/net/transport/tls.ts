import type { Socket } from 'node:net'
import { Duplex } from 'node:stream'
import { connect, createSecureContext, type SecureContext, TLSSocket } from 'node:tls'
import type {
  ConnectionEncrypter,
  MessageStream,
  PrivateKey,
  SecureConnectionOptions,
  SecuredConnection,
  StreamMessageEvent,
  Upgrader,
} from '@libp2p/interface'
import { READ_BATCH_BYTES, SOCKET_WRITE_BUFFER_BYTES } from '../../defaults/transport.ts'
import { makeCertificate, peerOfCertificate } from './peer-certificate.ts'
import { buffersOf, pauseSoon, resume, socketOf } from './streams.ts'
import { TlsStream } from './tls-stream.ts'

/** AES-128 first: most processors run it in hardware, well ahead of ChaCha20. */
const CIPHERS = 'TLS_AES_128_GCM_SHA256:TLS_AES_256_GCM_SHA384:TLS_CHACHA20_POLY1305_SHA256'

interface Components {
  privateKey: PrivateKey
  upgrader: Upgrader
}

/**
 * libp2p's TLS. `@libp2p/tls` carries every record through JavaScript on both sides of OpenSSL; here OpenSSL sits on
 * the TCP socket itself.
 */
export function tls(): (components: Components) => ConnectionEncrypter {
  return (components) => {
    let context: Promise<SecureContext> | undefined
    const secure = async (
      isServer: boolean,
      connection: MessageStream,
      options?: SecureConnectionOptions,
    ): Promise<SecuredConnection> => {
      context ??= secureContextOf(components.privateKey)
      const secureContext = await context
      if (connection.status !== 'open') throw new Error('closed before the TLS handshake')
      const muxers = components.upgrader.getStreamMuxers()
      const shared = {
        secureContext,
        // The certificate is self-signed by design: what vouches for it is the peer's key, checked below.
        rejectUnauthorized: false,
        ALPNProtocols: [...(options?.skipStreamMuxerNegotiation ? [] : muxers.keys()), 'libp2p'],
        highWaterMark: SOCKET_WRITE_BUFFER_BYTES,
      }
      const socket = takeSocket(connection) ?? asDuplex(connection)
      const stream = new TlsStream(
        connection,
        isServer ? new TLSSocket(socket, { ...shared, isServer, requestCert: true }) : connect({ ...shared, socket }),
      )
      const { certificate, alpnProtocol } = await stream.handshake(options?.signal)
      const remotePeer = await peerOfCertificate(certificate, options?.remotePeer)
      return { connection: stream, remotePeer, streamMuxer: muxers.get(alpnProtocol) }
    }
    return {
      protocol: '/tls/1.0.0',
      secureInbound: (connection, options) => secure(true, connection, options),
      secureOutbound: (connection, options) => secure(false, connection, options),
    }
  }
}

async function secureContextOf(privateKey: PrivateKey): Promise<SecureContext> {
  return createSecureContext({ ...(await makeCertificate(privateKey)), minVersion: 'TLSv1.3', ciphers: CIPHERS })
}

/** Takes over the reading of a TCP connection's socket, with what was read of it and not yet used. */
function takeSocket(connection: MessageStream): Socket | undefined {
  const socket = socketOf(connection)
  if (socket === undefined) return undefined
  const unread: Uint8Array[] = []
  const collect = ({ data }: StreamMessageEvent): void => void unread.push(...buffersOf(data))
  connection.pause()
  connection.addEventListener('message', collect)
  connection.resume()
  connection.removeEventListener('message', collect)
  socket.pause().removeAllListeners('data')
  if (unread.length > 0) socket.unshift(Buffer.concat(unread))
  // From here on the TLS socket is destroyed first, and closes this one.
  Object.assign(connection, { sendReset() {} })
  return socket
}

/** For connections that have no socket of their own: WebSockets, relayed ones, and those of a private swarm. */
function asDuplex(connection: MessageStream): Duplex {
  const duplex = new Duplex({
    read() {
      resume(connection)
    },
    write(chunk: Buffer, _encoding, done) {
      try {
        if (connection.send(chunk)) done()
        else connection.addEventListener('drain', () => done(), { once: true })
      } catch (error) {
        done(error as Error)
      }
    },
  })
  connection.addEventListener('message', ({ data }) => {
    for (const buffer of buffersOf(data)) duplex.push(buffer)
    pauseSoon(connection, () => duplex.readableLength > READ_BATCH_BYTES)
  })
  return duplex
}

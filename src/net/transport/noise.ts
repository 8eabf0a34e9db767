import type { ConnectionEncrypter, MessageStream } from '@libp2p/interface'
import { type NoiseComponents, noise as plainNoise } from '@libp2p/noise'
import type { AbstractMessageStream } from '@libp2p/utils'
import { socketOf, writeVector } from './streams.ts'

/** `@libp2p/noise`, with each send in one system call instead of one for every length, body and tag. */
export function noise(): (components: NoiseComponents) => ConnectionEncrypter {
  return (components) => {
    const encrypter = plainNoise()(components)
    return {
      protocol: encrypter.protocol,
      secureInbound: (connection, options) => encrypter.secureInbound(writingVectors(connection), options),
      secureOutbound: (connection, options) => encrypter.secureOutbound(writingVectors(connection), options),
    }
  }
}

function writingVectors(connection: MessageStream): MessageStream {
  const socket = socketOf(connection)
  if (socket !== undefined) (connection as AbstractMessageStream).sendData = (data) => writeVector(socket, data)
  return connection
}

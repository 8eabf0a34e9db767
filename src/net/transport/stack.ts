import { tcp } from '@libp2p/tcp'
import type { Libp2pOptions } from 'libp2p'
import { type CountBytes, muxer } from './muxer.ts'
import { noise } from './noise.ts'
import { libp2pLogger } from './stream-overhead.ts'
import { tls } from './tls.ts'

type ConnectionStack = Required<
  Pick<Libp2pOptions, 'transports' | 'connectionEncrypters' | 'streamMuxers' | 'connectionMonitor'>
> &
  Pick<Libp2pOptions, 'logger'>

/** The options of `createLibp2p` that decide how bytes travel. */
export function connectionStack(count?: CountBytes): ConnectionStack {
  return {
    logger: libp2pLogger(),
    transports: [tcp()],
    connectionEncrypters: [tls(), noise()],
    streamMuxers: [muxer(count)],
    // It would drop a busy connection for one late ping. yamux's keep-alive and the socket's timeout find the dead.
    connectionMonitor: { enabled: false },
  }
}

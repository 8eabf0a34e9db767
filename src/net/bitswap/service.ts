import { type ContentRouting, serviceDependencies } from '@libp2p/interface'
import { createExchange } from '../../bitswap/engine.ts'
import type { BlocksPort, NetworkPort, ProvidersPort } from '../../bitswap/ports.ts'
import type { Exchange } from '../../bitswap/types.ts'
import { BarterError } from '../../common/errors.ts'
import { type Logger, silentLogger } from '../../common/logger.ts'
import { systemClock } from '../clock.ts'
import type { PortComponents } from './components.ts'
import { Libp2pPort } from './port.ts'

export interface BitswapInit {
  /** Where served blocks are read and fetched ones are kept. */
  blocks: BlocksPort
  /** Who finds providers: libp2p's content routing by default, nobody with `false`. */
  providers?: ProvidersPort | false
  /** Whether blocks may travel as zstd frames between barter nodes. They may by default. */
  compression?: boolean
  /** Limits on the bytes of blocks a second. */
  uploadBytesPerSecond?: number
  downloadBytesPerSecond?: number
  /** Whether a peer is sent blocks. Everyone is by default. */
  allowPeer?: (peer: string) => boolean
  logger?: Logger
}

export interface BitswapComponents extends PortComponents {
  contentRouting: ContentRouting
}

export interface BitswapService {
  /** Throws while libp2p is stopped. */
  readonly exchange: Exchange
}

/** barter's Bitswap engine as a service for `createLibp2p`. It needs the identify service beside it. */
export function bitswap(init: BitswapInit): (components: BitswapComponents) => BitswapService {
  return bitswapBeside({ beside: (network) => network }, init)
}

/** The same, with further sources of blocks beside libp2p's peers. */
export function bitswapBeside(
  sources: { beside(network: NetworkPort): NetworkPort; onCutOff?(peer: string): void },
  init: BitswapInit,
): (components: BitswapComponents) => BitswapService {
  const { blocks, providers, compression = true, ...options } = init
  return (components) => {
    const network = new Libp2pPort(components, compression, options.logger ?? silentLogger, sources.onCutOff)
    let exchange: Exchange | undefined
    return {
      [Symbol.toStringTag]: 'barter/bitswap',
      [serviceDependencies]: ['@libp2p/identify'],
      get exchange(): Exchange {
        if (exchange === undefined) throw new BarterError('offline', 'libp2p is not started')
        return exchange
      },
      async start(): Promise<void> {
        const finder = providers === false ? undefined : (providers ?? providersOf(components))
        exchange = createExchange(
          { network: sources.beside(network), blocks, providers: finder, clock: systemClock, random: Math.random },
          options,
        )
        await network.start()
      },
      async stop(): Promise<void> {
        exchange?.stop()
        exchange = undefined
        await network.stop()
      },
    }
  }
}

function providersOf(components: BitswapComponents): ProvidersPort {
  return {
    async *find(cid, signal) {
      for await (const { id } of components.contentRouting.findProviders(cid, { signal })) yield id.toString()
    },
  }
}

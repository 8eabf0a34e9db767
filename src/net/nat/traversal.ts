import type { Libp2p } from '@libp2p/interface'
import { PeriodicTask } from '../../common/flow/periodic-task.ts'
import { orAborted } from '../../common/flow/until-aborted.ts'
import type { Logger } from '../../common/logger.ts'
import type { Config } from '../../config/schema.ts'
import { natDefaults } from '../../defaults/nat.ts'
import { listenAddressesOf, managersOf } from '../managers.ts'
import { AutoNat } from './autonat.ts'
import { HolePuncher } from './hole-punch.ts'
import { IdentifiedPeers } from './peers.ts'
import { Reachability } from './reachability.ts'
import type { Relays } from './relays.ts'

export interface TraversalInit {
  libp2p: Libp2p
  config: Config
  relays: Relays | undefined
  log: Logger
  stopping: AbortSignal
}

export interface Traversal {
  reachability: Reachability
  /** To be called once the host listens. `onTick` hears again and again whether the node can be dialled. */
  start(onTick: (isPublic: boolean) => Promise<void>): Promise<AsyncDisposable>
}

/** Sets up what the config asks for of AutoNAT, relays and hole punching, before the host starts. */
export async function prepareTraversal({ libp2p, config, relays, log, stopping }: TraversalInit): Promise<Traversal> {
  const peers = new IdentifiedPeers(libp2p)
  const autoNat = config.AutoNAT.ServiceMode === 'enabled' ? new AutoNat(libp2p) : undefined
  const listening = (): ReturnType<typeof listenAddressesOf> => listenAddressesOf(libp2p)
  const reachability = new Reachability({ addresses: managersOf(libp2p).addressManager, listening, peers, autoNat })
  await autoNat?.start()
  if (relays && config.Swarm.EnableHolePunching) await new HolePuncher(libp2p, peers, log, stopping).start()
  return {
    reachability,
    async start(onTick): Promise<AsyncDisposable> {
      const tasks = new AsyncDisposableStack()
      const every = (name: string, work: (signal: AbortSignal) => Promise<void>): PeriodicTask =>
        tasks.use(new PeriodicTask(name, natDefaults.tickMs, work, log))
      if (autoNat) every('test the addresses', (signal) => reachability.test(signal))
      if (relays)
        every('keep a place on a relay', (signal) =>
          orAborted(relays.adjust(libp2p, peers, reachability.state), signal),
        )
      await every('follow the reachability', () => onTick(reachability.state !== 'private')).run()
      return tasks
    },
  }
}

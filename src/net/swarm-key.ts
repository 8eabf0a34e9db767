import { BarterError } from '../common/errors.ts'
import { encodeSwarmKey, isPrivateSwarmForced, loadSwarmKey, swarmKeyPath } from '../config/swarm-key-file.ts'

/** The repo's `swarm.key` as `@libp2p/pnet` reads it, or undefined when the node may run without one and has none. */
export async function readSwarmKey(repoPath: string): Promise<Uint8Array | undefined> {
  const key = await loadSwarmKey(repoPath)
  if (key) return encodeSwarmKey(key)
  if (!isPrivateSwarmForced()) return undefined
  throw new BarterError(
    'bad-input',
    `LIBP2P_FORCE_PNET=1 allows only a private swarm, and there is no ${swarmKeyPath(repoPath)}`,
  )
}

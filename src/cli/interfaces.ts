import os from 'node:os'
import { INTERFACES_KEPT_MS } from '../defaults/launcher.ts'

/** libp2p asks the system for its interfaces several times for each connection. This affects the process, so only the daemon calls it. */
export function rememberInterfaces(): void {
  const { networkInterfaces } = os
  let known: { interfaces: ReturnType<typeof networkInterfaces>; at: number } | undefined
  os.networkInterfaces = () => {
    const at = performance.now()
    if (!known || at - known.at > INTERFACES_KEPT_MS) known = { interfaces: networkInterfaces(), at }
    return known.interfaces
  }
}

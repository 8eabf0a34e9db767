import { onTestFinished } from 'vitest'
import { startDaemon } from '../support/daemon.ts'

/** A daemon in this process that is stopped when the test ends. */
export async function daemonWith(config: object = {}) {
  const daemon = await startDaemon({ config })
  onTestFinished(() => daemon.stop())
  return { ...daemon, network: daemon.node.requireNetwork() }
}

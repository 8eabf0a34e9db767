import { getHeapStatistics, setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import { idleDefaults } from '../defaults/launcher.ts'

function heldBytes(): number {
  const { total_physical_size, external_memory } = getHeapStatistics()
  return total_physical_size + external_memory
}

/** The headroom that makes transfers cheap is of no use to an idle daemon, which gives it back to the system. */
export function shrinkWhenIdle(): void {
  let collect: ((options: object) => void) | undefined
  let before = performance.eventLoopUtilization()
  let shrunkTo = 0
  setInterval(() => {
    const { utilization } = performance.eventLoopUtilization(before)
    if (utilization < idleDefaults.busyShare && heldBytes() > shrunkTo + idleDefaults.growthBytes) {
      setFlagsFromString('--expose-gc')
      collect ??= runInNewContext('gc')
      collect?.({ type: 'major', execution: 'sync', flavor: 'last-resort' })
      shrunkTo = heldBytes()
    }
    before = performance.eventLoopUtilization()
  }, idleDefaults.watchMs).unref()
}

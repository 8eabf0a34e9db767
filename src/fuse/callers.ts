import { existsSync, readFileSync } from 'node:fs'
import { constants } from 'node:os'

const { SIGHUP, SIGINT, SIGKILL, SIGQUIT, SIGTERM } = constants.signals
/** Any other signal that will kill a program shows as SIGKILL. */
const stopSignals = [SIGHUP, SIGINT, SIGKILL, SIGQUIT, SIGTERM].reduce((bits, signal) => bits | (1 << (signal - 1)), 0)

/** Empty if it is hidden from us. Unlike `stat` beside it, this file takes no lock that a waiting thread may hold. */
function statusOf(thread: number): string {
  try {
    return readFileSync(`/proc/${thread}/status`, 'latin1')
  } catch {
    return ''
  }
}

/** Whether a request comes from a thread of this very process. */
export function isOwnThread(thread: number): boolean {
  return existsSync(`/proc/self/task/${thread}`)
}

/**
 * Whether a waiting thread has been told to stop. The kernel reports any signal, but programs get timers and news of
 * their children all the time, and do not expect a file to fail for that. In doubt, it has.
 */
export function isToldToStop(thread: number): boolean {
  const status = statusOf(thread)
  const bitsOf = (field: string): number =>
    Number.parseInt(new RegExp(`^${field}:\\s*\\w*(\\w{4})$`, 'm').exec(status)?.[1] ?? '', 16)
  const [own, shared, blocked] = [bitsOf('SigPnd'), bitsOf('ShdPnd'), bitsOf('SigBlk')]
  return Number.isNaN(own) || ((own | shared) & ~blocked & stopSignals) !== 0
}

/** Whether a thread only has its files left to close. No signal reaches it any more. */
export function isExiting(thread: number): boolean {
  const status = statusOf(thread)
  return status !== '' && !status.includes('VmSize:')
}

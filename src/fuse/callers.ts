import { existsSync, readFileSync } from 'node:fs'
import { constants } from 'node:os'

const { SIGALRM, SIGCHLD, SIGCONT, SIGIO, SIGPROF, SIGURG, SIGVTALRM, SIGWINCH } = constants.signals
const bitOf = (signal: number): number => 2 ** (signal - 1)
const routineSignals = [SIGALRM, SIGCHLD, SIGCONT, SIGIO, SIGPROF, SIGURG, SIGVTALRM, SIGWINCH].reduce(
  (bits, signal) => bits | bitOf(signal),
  0,
)

/** Whether a request comes from a thread of this very process. */
export function isOwnThread(thread: number): boolean {
  return existsSync(`/proc/self/task/${thread}`)
}

/**
 * Whether a waiting thread has been told to stop. The kernel reports any signal, but programs get timers and news of
 * their children all the time, and do not expect a file to fail for that. In doubt, it has.
 */
export function isToldToStop(thread: number): boolean {
  try {
    const status = readFileSync(`/proc/${thread}/status`, 'latin1')
    const bitsOf = (field: string): number =>
      Number.parseInt(new RegExp(`^${field}:\\s*\\w*(\\w{8})$`, 'm').exec(status)?.[1] ?? '', 16)
    // A signal that will kill the program shows as SIGKILL.
    const pending = (bitsOf('SigPnd') | bitsOf('ShdPnd')) & ~bitsOf('SigBlk')
    return pending === 0 || (pending & ~routineSignals) !== 0
  } catch {
    return true
  }
}

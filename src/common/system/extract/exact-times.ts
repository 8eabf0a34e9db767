import { spawnSync } from 'node:child_process'
import { lstatSync, lutimesSync } from 'node:fs'
import { resolve } from 'node:path'
import { exactTimesAtOnce } from '../../../defaults/api.ts'

const NANOSECONDS = 1_000_000_000n

function nanosecondsOf(seconds: string): bigint | undefined {
  const [, sign, whole, fraction = ''] = /^(-?)(\d{1,11})(?:\.(\d{1,9})\d*)?$/.exec(seconds) ?? []
  return whole === undefined ? undefined : BigInt(`${sign}${whole}${fraction.padEnd(9, '0')}`)
}

function isoTime(nanoseconds: bigint): string {
  const fraction = ((nanoseconds % NANOSECONDS) + NANOSECONDS) % NANOSECONDS
  const whole = new Date(Number((nanoseconds - fraction) / 1_000_000n))
  return whole.toISOString().replace(/000Z$/, `${String(fraction).padStart(9, '0')}Z`)
}

/**
 * Sets modification times to the nanosecond. Node passes a time as a float, which is good to a microsecond, so POSIX
 * `touch` corrects those that came out wrong. Where there is none, the microsecond has to do.
 */
export class ExactTimes {
  readonly #wrong: string[] = []

  /** `seconds` is a decimal numeral. */
  set(path: string, seconds: string): void {
    if (!Number.isFinite(Number(seconds))) return
    // Node takes a negative number, though not a numeral, for the present.
    lutimesSync(path, seconds, seconds)
    const wanted = seconds.includes('.') ? nanosecondsOf(seconds) : undefined
    if (wanted === undefined || lstatSync(path, { bigint: true }).mtimeNs === wanted) return
    if (this.#wrong.push(`${isoTime(wanted)}\0${resolve(path)}\0`) >= exactTimesAtOnce) this.finish()
  }

  finish(): void {
    const input = this.#wrong.splice(0).join('')
    if (input === '' || process.platform === 'win32') return
    spawnSync('xargs', ['-0', '-n2', '-P4', 'touch', '-c', '-h', '-d'], { input, stdio: ['pipe', 'ignore', 'ignore'] })
  }
}

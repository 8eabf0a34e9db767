import { readFileSync } from 'node:fs'
import { MiB } from '../../src/common/text/units.ts'
import { outputOf, type Service } from '../support/process.ts'

const TICKS_PER_SECOND = 100

/** User and system time of all threads so far. */
export function cpuSeconds({ child }: Service): number {
  const afterName = readFileSync(`/proc/${child.pid}/stat`, 'utf8').split(') ')[1]?.split(' ') ?? []
  return (Number(afterName[11]) + Number(afterName[12])) / TICKS_PER_SECOND
}

/** The most resident memory that the process has had since it started. */
export function peakMiB({ child }: Service): number {
  return Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))?.[1]) / 1024
}

/** Allocated pages, folders included. */
export async function diskMiB(path: string): Promise<number> {
  // Files may be renamed while du runs, which makes it fail though its sum holds.
  return Number.parseInt(await outputOf(['sh', '-c', 'du -sk "$0" 2>/dev/null; true'], [path]), 10) / 1024
}

export function loopbackMiB(): number {
  return Number(/lo:\s*(\d+)/.exec(readFileSync('/proc/net/dev', 'utf8'))?.[1]) / MiB
}

/** Writes out what earlier work left in the page cache, so that the next run does not pay for it. */
export async function settleDisk(): Promise<void> {
  await outputOf(['sync'], [])
}

export function residentMiB({ child }: Service): number {
  return Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))?.[1]) / 1024
}

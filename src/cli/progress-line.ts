import type { Progress } from '../commands/framework/command.ts'
import { formatDuration, formatSize, SECOND } from '../common/text/units.ts'

const barCells = 20

/** `[=====>    ]  52%  104 MiB / 200 MiB  11.9 MiB/s  9s left`, or as much of that as is known. */
export function progressLine({ done, total, unit }: Progress, perSecond: number): string {
  const isBytes = unit === 'bytes'
  const amount = (count: number): string => (isBytes ? formatSize(count) : Math.round(count).toLocaleString('en'))
  const suffix = isBytes ? '' : ` ${unit}`
  const rate = `${amount(perSecond)}/s`
  if (!total) return `${amount(done)}${suffix}  ${rate}`
  const counted = Math.min(done, total)
  const bar = `${'='.repeat(Math.floor((counted / total) * barCells))}>`.padEnd(barCells).slice(0, barCells)
  const percent = `${Math.floor((counted / total) * 100)}%`.padStart(4)
  const secondsLeft = perSecond > 0 ? Math.ceil((total - counted) / perSecond) : 0
  const left = secondsLeft > 0 ? `  ${formatDuration(secondsLeft * SECOND)} left` : ''
  return `[${bar}] ${percent}  ${amount(counted)} / ${amount(total)}${suffix}  ${rate}${left}`
}

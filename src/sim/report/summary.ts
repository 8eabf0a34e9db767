import { formatSize } from '../../common/text/units.ts'
import type { SimulationResult } from '../swarm/result.ts'
import { formatCount, formatShare, formatTime } from './format.ts'

const SHORTFALLS_SHOWN = 10

export interface Figure {
  label: string
  value: string
  note: string
}

/** The few figures that head both the terminal's summary and the report. */
export function headline(result: SimulationResult): Figure[] {
  const { completed, virtualMs, lowerBoundMs, wantedBytes, duplicateBytes, wireBytes, messages, lostMessages } = result
  const done = result.nodes.filter(({ doneMs }) => doneMs !== undefined).length
  const ratio = completed && lowerBoundMs > 0 ? `the run took ${(virtualMs / lowerBoundMs).toFixed(2)}× that` : ''
  const left = result.leftEarly > 0 ? `, ${result.leftEarly} left early` : ''
  const ending = done > 0 ? 'Completed in' : 'Ended after'
  return [
    {
      label: completed ? ending : 'Stuck after',
      value: formatTime(virtualMs),
      note: `${formatCount(done, 'fetcher')} done${left}, seed ${result.seed}`,
    },
    { label: 'Lower bound', value: formatTime(lowerBoundMs), note: ratio || 'what the links allow' },
    { label: 'Wanted', value: formatSize(wantedBytes), note: `${formatSize(wireBytes)} on the wire` },
    {
      label: 'Duplicates',
      value: formatShare(duplicateBytes, wantedBytes),
      note: `${formatSize(duplicateBytes)} came again`,
    },
    { label: 'Messages', value: messages.toLocaleString('en-US'), note: `${lostMessages || 'none'} lost` },
  ]
}

/** Who lacks what, a line for each. */
export function shortfallLines({ stuck }: SimulationResult): string[] {
  const lines = stuck
    .slice(0, SHORTFALLS_SHOWN)
    .map((each) => `${each.node} lacks ${formatCount(each.missingBlocks, 'block')} (${each.blocks}): ${each.reason}`)
  const more = stuck.length - lines.length
  return more > 0 ? [...lines, `and ${more} more; --json lists them all`] : lines
}

export function summaryText(result: SimulationResult): string {
  const figures = headline(result).map(({ label, value, note }) => `${label.padEnd(13)} ${value.padEnd(10)} ${note}`)
  return `${[...figures, ...shortfallLines(result)].join('\n')}\n`
}

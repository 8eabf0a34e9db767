import { axisTicks } from '../../../common/page/axis.ts'
import { formatDuration, formatSize, KiB } from '../../../common/text/units.ts'
import { DASHBOARD_REFRESH_MS } from '../../../defaults/dashboard.ts'
import type { Sample } from '../state.ts'
import { byId, element, show } from './dom.ts'

const HEIGHT = 190
const MARGIN = { left: 72, right: 2, top: 8, bottom: 22 }
const RATE_STEPS = 4
const TIME_STEPS = 5
/** An idle node's chatter is drawn near the floor, not blown up to fill the plot. */
const LEAST_TOP_RATE = 20 * KiB

export function showThroughput(history: Sample[]): void {
  const span = Number(byId('span').querySelector<HTMLInputElement>(':checked')?.value)
  const samples = history.slice(-span - 1)
  const holder = byId('throughput')
  const width = holder.clientWidth
  const peak = Math.max(0, ...samples.flatMap(({ received, sent }) => [received, sent]))
  const highest = Math.max(LEAST_TOP_RATE, peak)
  const unit = KiB ** Math.floor(Math.log(highest) / Math.log(KiB))
  const rates = axisTicks(highest / unit, RATE_STEPS).map((tick) => tick * unit)
  const [right, bottom] = [width - MARGIN.right, HEIGHT - MARGIN.bottom]
  const x = (age: number): number => right - ((right - MARGIN.left) * age) / span
  const y = (rate: number): number => bottom - ((bottom - MARGIN.top) * rate) / (rates.at(-1) ?? 1)

  const rateAxis = rates.flatMap((rate) => [
    element('line', { class: 'grid-line', x1: MARGIN.left, x2: right, y1: y(rate), y2: y(rate) }),
    element('text', { x: MARGIN.left - 8, y: y(rate) + 4, 'text-anchor': 'end' }, `${formatSize(rate)}/s`),
  ])
  const timeAxis = Array.from({ length: TIME_STEPS + 1 }, (_, step) => {
    const age = (step * span) / TIME_STEPS
    const label = step === 0 ? 'now' : `−${formatDuration(age * DASHBOARD_REFRESH_MS)}`
    return element('text', { x: x(age), y: HEIGHT - 4, 'text-anchor': step === 0 ? 'end' : 'middle' }, label)
  })
  const curve = (field: keyof Sample, colour: string): Element => {
    const line = samples.map((sample, index) => `${x(samples.length - 1 - index)} ${y(sample[field])}`).join('L')
    const area = `M${x(samples.length - 1)} ${bottom}L${line}V${bottom}Z`
    const paths = [element('path', { class: 'area', d: area }), element('path', { class: 'curve', d: `M${line}` })]
    return element('g', { class: colour }, ...paths)
  }
  const curves = samples.length > 0 ? [curve('sent', 'series-1'), curve('received', 'series-0')] : []
  const label = `Throughput of the last ${span} seconds, with a peak of ${formatSize(peak)} a second`
  const frame = { width, height: HEIGHT, role: 'img', 'aria-label': label }
  show(holder, element('svg', frame, ...rateAxis, ...timeAxis, ...curves))
}

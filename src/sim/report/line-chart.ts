import { axisTicks } from '../../common/page/axis.ts'
import { html, type Markup } from '../../common/page/html.ts'

export type Point = [timeMs: number, value: number]

export interface Curve {
  label: string
  /** The class that gives it its colour. */
  colour: string
  points: Point[]
}

export interface Chart {
  title: string
  width: number
  height: number
  endMs: number
  unit: string
  curves: Curve[]
  /** Dashed levels, such as a link's capacity. Those far above the curves are left out. */
  levels?: { value: number; colour: string; label: string }[]
  moments?: { timeMs: number; label: string }[]
  spans?: { fromMs: number; untilMs: number; label: string }[]
  highest?: number
}

const MARGIN = { left: 46, right: 14, top: 26, bottom: 24 }
const PIXELS_PER_TIME_TICK = 80
const VALUE_STEPS = 5
const LEVELS_SHOWN_UP_TO = 2
/** From this many curves on, each is drawn thin and faint, so that their spread shows. */
const CROWD = 12

export function lineChart(chart: Chart): Markup {
  const { width, height, endMs, curves, moments = [], spans = [] } = chart
  const peak = Math.max(0, ...curves.map(({ points }) => Math.max(...points.map(([, value]) => value))))
  const levels = (chart.levels ?? []).filter(({ value }) => value <= LEVELS_SHOWN_UP_TO * peak)
  const valueTicks = axisTicks(chart.highest ?? Math.max(peak, ...levels.map(({ value }) => value)), VALUE_STEPS)
  const timeTicks = axisTicks(endMs, width / PIXELS_PER_TIME_TICK).filter((tick) => tick <= endMs)
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom]
  const x = (timeMs: number): number => tenths(MARGIN.left + (right - MARGIN.left) * Math.min(1, timeMs / endMs))
  const y = (value: number): number => tenths(bottom - ((bottom - MARGIN.top) * value) / (valueTicks.at(-1) ?? 1))
  const timeLabel = (tick: number): string => (endMs < 2000 ? `${tick} ms` : `${tick / 1000} s`)
  const across = (value: number): Markup => html`x1="${MARGIN.left}" x2="${right}" y1="${y(value)}" y2="${y(value)}"`

  const shaded = spans.map(
    ({ fromMs, untilMs, label }) => html`
      <rect class="span" x="${x(fromMs)}" y="${MARGIN.top}" width="${tenths(x(untilMs) - x(fromMs))}" height="${bottom - MARGIN.top}"/>
      <text x="${x(fromMs) + 6}" y="${MARGIN.top + 15}">${label}</text>`,
  )
  const valueAxis = valueTicks.map(
    (tick) => html`
      <line class="grid-line" ${across(tick)}/>
      <text x="${MARGIN.left - 8}" y="${y(tick) + 4}" text-anchor="end">${tick}</text>`,
  )
  const timeAxis = timeTicks.map(
    (tick) => html`<text x="${x(tick)}" y="${height - 5}" text-anchor="middle">${timeLabel(tick)}</text>`,
  )
  const marks = moments.map(
    ({ timeMs, label }) => html`
      <line class="mark" x1="${x(timeMs)}" x2="${x(timeMs)}" y1="${MARGIN.top - 6}" y2="${bottom}"/>
      <text x="${Math.max(x(timeMs), 200)}" y="${MARGIN.top - 12}" text-anchor="end">${label}</text>`,
  )
  const dashed = levels.map(
    ({ value, colour, label }) => html`<line class="mark ${colour}" ${across(value)}><title>${label}</title></line>`,
  )
  const lines = curves.map(({ label, colour, points }) => {
    const path = points.map(([timeMs, value]) => `${x(timeMs)},${y(value)}`).join(' ')
    return html`<polyline class="curve ${colour}" points="${path}"><title>${label}</title></polyline>`
  })
  return html`
    <svg viewBox="0 0 ${width} ${height}" role="img" aria-label="${chart.title}" class="${curves.length >= CROWD && 'crowd'}">
      <text x="0" y="11">${chart.unit}</text>${shaded}${valueAxis}${timeAxis}${marks}${dashed}${lines}
    </svg>`
}

function tenths(value: number): number {
  return Math.round(value * 10) / 10
}

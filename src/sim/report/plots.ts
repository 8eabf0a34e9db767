import type { Markup } from '../../common/page/html.ts'
import { SERIES_COLOURS } from '../../common/page/theme.ts'
import { KiB, MiB } from '../../common/text/units.ts'
import { bytesPerMs } from '../link.ts'
import { isFetcher, type NodePlan } from '../scenario/plan.ts'
import type { Group } from '../scenario/schema.ts'
import type { Measure } from '../swarm/recorder.ts'
import type { SimulationResult } from '../swarm/result.ts'
import type { Swarm } from '../swarm/swarm.ts'
import { type Chart, type Curve, lineChart, type Point } from './line-chart.ts'

/** More progress curves than this add to the page's size and show nothing new. */
const MAX_CURVES = 250
/** Rates are averaged over this many of the recorder's bins, which hides the steps of single segments. */
const BINS_PER_RATE = 3
const WIDE = { width: 1150, height: 320 }
const HALF = { width: 546, height: 250 }

/** The plots over time of a swarm that has run. */
export class Plots {
  readonly #swarm: Swarm
  readonly #result: SimulationResult
  readonly #endMs: number

  constructor(swarm: Swarm, result: SimulationResult) {
    this.#swarm = swarm
    this.#result = result
    this.#endMs = Math.max(result.virtualMs, result.completed ? result.lowerBoundMs : 0, 1)
  }

  colourOf(group: Group): string {
    return `series-${this.#swarm.scenario.groups.indexOf(group) % SERIES_COLOURS}`
  }

  progress(): Markup {
    const { content, nodes } = this.#swarm.plan
    const fetchers = nodes.filter(isFetcher)
    const every = Math.ceil(fetchers.length / MAX_CURVES)
    const total = content.reduce((sum, { bytes }) => sum + bytes.length, 0)
    const curves = fetchers
      .filter((_, index) => index % every === 0)
      .map((node): Curve => {
        const held = content.reduce((sum, { bytes }, number) => sum + (node.holds[number] ? bytes.length : 0), 0)
        const points = this.#running([node], 'useful').map(([at, bytes]): Point => [at, (100 * (held + bytes)) / total])
        return { label: node.name, colour: this.colourOf(node.group), points }
      })
    const { completed, lowerBoundMs } = this.#result
    const moments = completed ? [{ timeMs: lowerBoundMs, label: 'lower bound' }] : []
    return this.#chart({ title: 'Progress per node', ...WIDE, unit: '% of the content', highest: 100, curves, moments })
  }

  linkUse(direction: 'sent' | 'received'): Markup {
    const { binMs } = this.#swarm.recorder
    const groups = this.#groups()
    const curves = groups.map(({ nodes, ...look }): Curve => {
      const totals = this.#running(nodes, direction).filter((_, bin) => bin % BINS_PER_RATE === 0)
      const points = totals.slice(1).flatMap(([at, bytes], index): Point[] => {
        const [since = 0, before = 0] = totals[index] ?? []
        const mbit = (bytes - before) / (BINS_PER_RATE * binMs) / bytesPerMs(1) / nodes.length
        return [[(since + at) / 2, mbit]]
      })
      return { ...look, points: [[0, 0], ...points] }
    })
    const levels = groups.map(({ nodes, colour, label }) => {
      const rates = nodes.map((node) => (direction === 'sent' ? node.upMbit : node.downMbit) ?? Infinity)
      return { value: rates.reduce((sum, rate) => sum + rate) / nodes.length, colour, label: `capacity of ${label}` }
    })
    const title = direction === 'sent' ? 'Uplink use' : 'Downlink use'
    return this.#chart({ title, ...HALF, unit: 'Mbit/s a node', curves, levels })
  }

  duplicates(): Markup {
    const [unit, size] = this.#result.duplicateBytes < MiB ? ['KiB', KiB] : ['MiB', MiB]
    const curves = this.#groups()
      .filter(({ nodes }) => nodes.some(isFetcher))
      .map(({ nodes, ...look }): Curve => {
        const points = this.#running(nodes, 'duplicate').map(([at, bytes]): Point => [at, bytes / size])
        // Copies that were under way when the last fetcher was done.
        const all = nodes.reduce((sum, node) => sum + this.#swarm.recorder.totals(node).duplicate, 0)
        return { ...look, points: [...points, [this.#endMs, all / size]] }
      })
    return this.#chart({ title: 'Duplicates', ...HALF, unit: `${unit} so far`, curves })
  }

  #chart(chart: Omit<Chart, 'endMs' | 'spans'>): Markup {
    const endMs = this.#endMs
    const spans = this.#swarm.scenario.partitions
      .filter(({ fromMs }) => fromMs < endMs)
      .map(({ groups, fromMs, untilMs = endMs }) => ({ fromMs, untilMs, label: `${groups.join(', ')} cut off` }))
    return lineChart({ ...chart, endMs, spans })
  }

  #groups(): { label: string; colour: string; nodes: NodePlan[] }[] {
    const byGroup = Map.groupBy(this.#swarm.plan.nodes, ({ group }) => group)
    return Array.from(byGroup, ([group, nodes]) => ({ label: group.name, colour: this.colourOf(group), nodes }))
  }

  /** The bytes of these nodes together, up to the end of each bin. */
  #running(nodes: NodePlan[], measure: Measure): Point[] {
    const { recorder } = this.#swarm
    const series = nodes.map((node) => recorder.series(node, measure))
    const points: Point[] = [[0, 0]]
    for (let bin = 0, total = 0; bin * recorder.binMs <= this.#endMs; bin++) {
      for (const bytes of series) total += bytes[bin] ?? 0
      points.push([(bin + 1) * recorder.binMs, total])
    }
    return points
  }
}

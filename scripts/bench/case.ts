import type { Inputs } from './inputs.ts'

/** Column headings, in the order that tables show them. */
export const METRICS = {
  seconds: 'Seconds',
  rate: 'MiB/s',
  linkPercent: '% of link',
  cpuPerGiB: 'CPU s/GiB',
  seederPeak: 'Seeder peak MiB',
  peak: 'Peak MiB',
  wire: 'Wire MiB',
  disk: 'Disk MiB',
  roundTrips: 'Round trips a block',
  overBound: '× the lower bound',
  ms: 'ms',
  spread: 'Fastest ÷ slowest peer',
  apiP99: 'API p99 ms',
  startMs: 'Start-up ms',
  lookupMs: 'Look-up ms',
  addingMs: 'Of which add, ms',
  addMs: 'Median add ms',
  worstAddMs: 'Slowest add ms',
  firstAddMs: 'Add with no pins ms',
  listMs: 'First pin listed ms',
  requests: 'Requests/s',
} as const

export type Metric = keyof typeof METRICS
export type Sample = Partial<Record<Metric, number>>

export interface Row {
  label: string
  samples: Sample[]
  /** Why the runs ended early, such as "did not finish in 120 s". */
  failure?: string
}

export interface Target {
  goal: string
  measured: string
  met: boolean
}

export interface Outcome {
  rows: Row[]
  targets: Target[]
}

export interface Bench {
  inputs: Inputs
  limitSeconds: number
  /** Measures once for each run. The signal aborts at the time limit, which ends the row. */
  row(label: string, measure: (signal: AbortSignal) => Promise<Sample>): Promise<Row>
  /** Whether the command line asked for this implementation. */
  includes(name: string): boolean
}

export interface Case {
  name: string
  title: string
  run(bench: Bench): Promise<Outcome>
}

export function quantile(values: number[], share: number): number {
  const sorted = values.toSorted((a, b) => a - b)
  const place = (sorted.length - 1) * share
  const below = sorted[Math.floor(place)] ?? Number.NaN
  return below + ((sorted[Math.ceil(place)] ?? Number.NaN) - below) * (place % 1)
}

export function valuesOf(row: Row | undefined, metric: Metric): number[] {
  return (row?.samples ?? []).flatMap((sample) => sample[metric] ?? [])
}

/** NaN for a row that is absent or did not finish, so that no target can be met by it. */
export function median(row: Row | undefined, metric: Metric): number {
  return row?.failure === undefined ? quantile(valuesOf(row, metric), 0.5) : Number.NaN
}

export function figure(value: number): string {
  if (Number.isNaN(value)) return 'not measured'
  return value >= 100 ? value.toFixed(0) : value.toFixed(value >= 10 ? 1 : 2)
}

function target(goal: string, value: number, unit: string, met: boolean): Target {
  return { goal, met, measured: Number.isNaN(value) ? figure(value) : figure(value) + unit }
}

export function atLeast(what: string, value: number, bound: number, unit: string): Target {
  return target(`${what}: at least ${bound}${unit}`, value, unit, value >= bound)
}

export function atMost(what: string, value: number, bound: number, unit: string): Target {
  return target(`${what}: at most ${bound}${unit}`, value, unit, value <= bound)
}

export function rowNamed(rows: Row[], label: string): Row | undefined {
  return rows.find((row) => row.label === label)
}

/** One row's median over another's. */
export function ratio(rows: Row[], metric: Metric, label: string, otherLabel: string): number {
  return median(rowNamed(rows, label), metric) / median(rowNamed(rows, otherLabel), metric)
}

export async function elapsedMs(work: () => Promise<unknown>): Promise<number> {
  const began = performance.now()
  await work()
  return performance.now() - began
}

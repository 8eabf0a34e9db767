import { figure, METRICS, type Metric, median, type Outcome, type Row, valuesOf } from './case.ts'

export interface Result extends Outcome {
  name: string
  title: string
}

export function table(headings: string[], rows: string[][]): string {
  return [headings, headings.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |\n`).join('')
}

function cell(row: Row, metric: Metric, withSpread: boolean): string {
  const values = valuesOf(row, metric)
  if (values.length === 0) return ''
  const spread = ` (${figure(Math.min(...values))}–${figure(Math.max(...values))})`
  return figure(median(row, metric)) + (withSpread && values.length > 1 ? spread : '')
}

/** Medians, with the lowest and highest run beside those of the first two columns. */
function rowsTable(rows: Row[]): string {
  const metrics = (Object.keys(METRICS) as Metric[]).filter((metric) =>
    rows.some((row) => valuesOf(row, metric).length),
  )
  const cellsOf = (row: Row): string[] =>
    metrics.map((metric, column) => {
      if (row.failure === undefined) return cell(row, metric, column < 2)
      return column === 0 ? row.failure.replace(/\s+/g, ' ').trim() : ''
    })
  if (metrics.length === 0) metrics.push('seconds')
  return table(
    ['', ...metrics.map((metric) => METRICS[metric])],
    rows.map((row) => [row.label, ...cellsOf(row)]),
  )
}

export function markdownOf({ title, rows, targets }: Result): string {
  const lines = targets.map(
    ({ goal, measured, met }) => `- ${goal}. Measured: ${measured}, ${met ? 'met' : 'MISSED'}.\n`,
  )
  return `### ${title}\n\n${rowsTable(rows)}\n${lines.join('')}`
}

/** The figures that the manual shows of a case, unless its rate or time says it. */
const HEADLINES: Record<string, Metric[]> = {
  loopback: ['rate', 'cpuPerGiB', 'peak'],
  memory: ['seederPeak', 'peak'],
  'long-link': ['linkPercent'],
  executable: ['linkPercent', 'disk'],
  source: ['linkPercent'],
  'small-files': ['seconds'],
  chain: ['roundTrips'],
  'four-seeders': ['linkPercent', 'wire'],
  'add-files': ['seconds'],
  crowd: ['rate', 'spread', 'apiP99'],
  command: ['ms'],
  'gateway-small': ['requests'],
  'many-blocks': ['startMs', 'lookupMs'],
  collection: ['seconds', 'worstAddMs'],
  'many-pins': ['addMs', 'listMs'],
  'sim-speed': ['seconds', 'peak'],
  'sim-scale': ['seconds', 'peak'],
  'sim-readers': ['overBound'],
  'go-tree': ['seconds', 'wire'],
  'package-tree': ['seconds', 'wire'],
  'tree-update': ['seconds', 'wire'],
  'get-large': ['seconds'],
  swarm: ['seconds'],
  'files-folder': ['ms'],
  'sim-truth': ['seconds'],
}

/** A line for each case. */
export function summaryOf(results: Result[]): string {
  const lineOf = ({ name, title, rows }: Result): string[] => {
    const metrics = HEADLINES[name] ?? [valuesOf(rows[0], 'rate').length > 0 ? 'rate' : 'seconds']
    const figures = rows
      .filter((row) => row.failure || valuesOf(row, metrics[0] as Metric).length > 0)
      .map((row) => {
        const cells = metrics.map((metric) => cell(row, metric, false)).filter(Boolean)
        return `${row.label} **${row.failure ?? cells.join(' / ')}**`
      })
    return [title, metrics.map((metric) => METRICS[metric]).join(' / '), figures.join('; ')]
  }
  return table(['Work', 'Measure', 'Figures'], results.map(lineOf))
}

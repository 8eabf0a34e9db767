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
export function rowsTable(rows: Row[]): string {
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

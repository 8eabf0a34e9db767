import { figure, median } from './case.ts'
import type { Result } from './table.ts'

const COLOURS: Record<string, string> = { barter: '#0f8b6d', Kubo: '#4472c4', Helia: '#c9832b', rsync: '#8a4fb0' }
const PANEL = { width: 440, labelWidth: 150, barWidth: 200, rowHeight: 18, gap: 42 }

function panel({ title, rows }: Result): { svg: string; height: number } {
  const rates = rows.map((row) => median(row, 'rate') || 0)
  const bars = rows.map((row, index) => {
    const y = 12 + index * PANEL.rowHeight
    const width = (PANEL.barWidth * (rates[index] ?? 0)) / Math.max(...rates)
    const colour = COLOURS[row.label.split(/[ ,]/)[0] ?? ''] ?? '#999'
    const value = row.failure === undefined ? figure(rates[index] ?? 0) : 'did not finish'
    return `<text x="${PANEL.labelWidth - 6}" y="${y + 11}" text-anchor="end">${row.label}</text>
<rect x="${PANEL.labelWidth}" y="${y}" width="${width.toFixed(1)}" height="14" rx="2" fill="${colour}"/>
<text x="${(PANEL.labelWidth + width + 5).toFixed(1)}" y="${y + 11}">${value}</text>`
  })
  return { svg: `<text font-weight="600">${title}</text>\n${bars.join('\n')}`, height: rows.length * PANEL.rowHeight }
}

/** Median rates as bars, a panel for each case, in two columns. */
export function plot(results: Result[]): string {
  const bottoms = [56, 56]
  const panels = results.map(panel).map(({ svg, height }) => {
    const top = Math.min(...bottoms)
    const column = bottoms.indexOf(top)
    bottoms[column] = top + height + PANEL.gap
    return `<g transform="translate(${16 + column * PANEL.width} ${top})">${svg}</g>`
  })
  const size = `width="${2 * PANEL.width + 16}" height="${Math.max(...bottoms) - 16}"`
  return `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="12" fill="#222">
<title>Rates of barter, Kubo and Helia</title>
<rect ${size} fill="#fff"/>
<text x="16" y="24" font-size="15" font-weight="600">MiB/s; longer is faster</text>
${panels.join('\n')}
</svg>
`
}

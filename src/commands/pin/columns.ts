import { printable } from '../../common/text/printable.ts'

/** Lines of aligned cells, a space apart. */
export function columns(rows: string[][]): string {
  const lines = rows.map((row) => row.map(printable))
  const widths = (lines[0] ?? []).map((_, column) => Math.max(...lines.map((cells) => cells[column]?.length ?? 0)))
  const aligned = (cells: string[]): string => cells.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join(' ')
  return lines.map((cells) => `${aligned(cells).trimEnd()}\n`).join('')
}

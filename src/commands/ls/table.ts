import { printable } from '../../common/text/printable.ts'
import { modeText } from '../shared/file-mode.ts'
import { decimalSize, utcParts } from '../shared/go-text.ts'

export const linkTypes = { unknown: 0, directory: 1, file: 2, symlink: 4 } as const

export interface LsLink {
  Name: string
  Hash: string
  Size: number
  Type: number
  Target: string
  Mode: number
  ModTime: string
}

export interface LsOutput {
  Objects: { Hash: string; Links: LsLink[] }[]
}

interface Columns {
  headers?: boolean
  size: boolean
  long?: boolean
  human?: boolean
  stream?: boolean
}

/** Go's time for none. */
export const noTime = '0001-01-01T00:00:00Z'

/** A streamed listing cannot know its widest cell, so its columns start out this wide. */
const streamedColumnWidth = 10

export async function* printListings(
  outputs: AsyncIterable<LsOutput>,
  titled: boolean,
  columns: Columns,
): AsyncGenerator<string> {
  let folder: string | undefined
  for await (const { Objects } of outputs) {
    for (const { Hash, Links } of Objects) {
      const isNew = Hash !== folder
      if (isNew && titled) yield `${folder === undefined ? '' : '\n'}${printable(Hash)}:\n`
      folder = Hash
      const rows = Links.map((link) => cellsOf(link, columns))
      if (isNew && columns.headers) rows.unshift(shown(['Mode', 'Hash', 'Size', 'ModTime', 'Name'], columns))
      yield aligned(rows, columns.stream ? streamedColumnWidth : 1)
    }
  }
}

function shown(cells: string[], { long, size }: Columns): string[] {
  const isShown = [long, true, size, long, true]
  return cells.filter((_, index) => isShown[index])
}

function cellsOf(link: LsLink, columns: Columns): string[] {
  const isFolder = link.Type === linkTypes.directory
  const size = columns.human ? decimalSize(link.Size) : String(link.Size)
  const name = printable(link.Name) + (isFolder ? '/' : '')
  return shown(
    [link.Mode ? modeText(link.Mode) : '-', link.Hash, isFolder ? '-' : size, timeText(link.ModTime), name],
    columns,
  )
}

/** As `ls -l` has it: the time of day for the last six months, else the year. */
function timeText(time: string): string {
  const date = new Date(time)
  if (time === noTime || Number.isNaN(date.getTime())) return '-'
  const halfYearAgo = new Date()
  halfYearAgo.setMonth(halfYearAgo.getMonth() - 6)
  const tomorrow = new Date()
  tomorrow.setDate(tomorrow.getDate() + 1)
  const { day, month, year, clock } = utcParts(new Date(date.getTime() - date.getTimezoneOffset() * 60_000))
  return `${month} ${day} ${date > halfYearAgo && date < tomorrow ? clock.slice(0, 5) : year.padStart(5)}`
}

function aligned(rows: string[][], minWidth: number): string {
  const widths = (rows[0] ?? []).slice(0, -1).map((_, column) => {
    return rows.reduce((width, row) => Math.max(width, (row[column]?.length ?? 0) + 1), minWidth)
  })
  return rows.map((row) => `${row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join('')}\n`).join('')
}

// Writes docs/limits.md from the values and comments in src/defaults/: `npm run docs`.
import { readdir, readFile, writeFile } from 'node:fs/promises'
import { formatDuration, formatSize } from '../src/common/units.ts'

export const referenceFile = new URL('../docs/limits.md', import.meta.url)
const DEFAULTS = new URL('../src/defaults/', import.meta.url)

const INTRODUCTION = `# Limits and defaults

Every bound of size, depth, count, rate and time, with its reason. Input past a limit is refused at once with an error
that names it; a peer past one loses its stream or has to wait. Settings that you can change are in [config.md](config.md).

This page is made from \`src/defaults/\` by \`npm run docs\`.
`

const HEADINGS: Record<string, string> = {
  wire: 'Bitswap messages',
  bitswap: 'The engine',
  transport: 'Connections and streams',
  network: 'The host',
  routing: 'The DHT and announcing',
  hashing: 'Hashes',
  dag: 'Files, folders and DAGs',
  store: 'Blocks on disk',
  repo: 'Pins, collection and the quota',
  node: 'Reads',
  api: 'The API and the command line',
  launcher: 'The daemon process',
  gateway: 'The gateway',
  dashboard: 'The dashboard',
  names: 'Names and messages',
  config: 'The config',
  sim: 'The simulator',
}

/** A doc comment and the constant or property after it, or the start of an exported group. */
const ENTRY = /(?:\/\*\*((?:(?!\*\/).)*)\*\/\s*)?^(export const | {2})(\w+)[ :]/gms

function valueText(name: string, value: number): string {
  if (/(Ms|_MS)$/.test(name)) return formatDuration(value)
  if (/bytes($|[A-Z_])/i.test(name) && value >= 1024) return formatSize(value)
  return value.toLocaleString('en')
}

async function rowsOf(area: string): Promise<string[]> {
  const file = new URL(`${area}.ts`, DEFAULTS)
  const exported: Record<string, unknown> = await import(file.href)
  const rows: string[] = []
  let group = ''
  for (const [, comment, start, name = ''] of (await readFile(file, 'utf8')).matchAll(ENTRY)) {
    const isProperty = start === '  '
    if (!isProperty) group = name
    const value = isProperty ? (exported[group] as Record<string, unknown> | undefined)?.[name] : exported[name]
    if (typeof value !== 'number') continue
    if (comment === undefined)
      throw new Error(`${name} in src/defaults/${area}.ts has no comment with its unit and reason`)
    const meaning = comment.replace(/\s*\n\s*\*?/g, '').replaceAll('|', '\\|')
    rows.push(`| \`${isProperty ? `${group}.` : ''}${name}\` | ${valueText(name, value)} | ${meaning.trim()} |`)
  }
  return rows
}

export async function limitsReference(): Promise<string> {
  const unlisted = (await readdir(DEFAULTS)).filter((name) => !(name.replace('.ts', '') in HEADINGS))
  if (unlisted.length > 0) throw new Error(`no heading for ${unlisted.join(', ')}`)
  const sections = [INTRODUCTION]
  for (const [area, heading] of Object.entries(HEADINGS)) {
    sections.push(`## ${heading}\n\n| Name | Value | Meaning |\n|---|---|---|\n${(await rowsOf(area)).join('\n')}\n`)
  }
  return sections.join('\n')
}

if (import.meta.main) await writeFile(referenceFile, await limitsReference())

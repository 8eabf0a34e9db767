import { existsSync } from 'node:fs'
import { mkdir, readFile, writeFile } from 'node:fs/promises'
import { type Case, valuesOf } from './case.ts'
import { plot } from './plot.ts'
import { type Result, summaryOf } from './table.ts'

const SAVED = new URL('../../.bench/', import.meta.url)
const PAGE = new URL('../../docs/performance.md', import.meta.url)
const PLOT = new URL('../../docs/performance.svg', import.meta.url)
const UNPLOTTED = [
  'loopback-512',
  'memory',
  'bandwidth-limit',
  'hostile',
  'crowd',
  'sim-truth',
  'package-tree',
  'swarm',
]

const fileOf = (name: string): URL => new URL(`${name}.json`, SAVED)

/** Keeps a case's result, so that cases can be run one at a time and published together. */
export async function saveResult(result: Result): Promise<void> {
  await mkdir(SAVED, { recursive: true })
  await writeFile(fileOf(result.name), JSON.stringify(result))
}

function replaceBetweenMarks(page: string, name: string, content: string): string {
  return page.replace(
    new RegExp(`(<!-- ${name} -->\n).*(<!-- /${name} -->)`, 's'),
    (_, open, close) => open + content + close,
  )
}

/** Rewrites the tables and the plot of docs/performance.md, but only whole, so that all figures are of one machine. */
export async function publish(cases: Case[]): Promise<void> {
  const unmeasured = cases.map(({ name }) => name).filter((name) => !existsSync(fileOf(name)))
  if (unmeasured.length > 0) {
    console.error(`The results are saved. The page is rewritten once these have run too: ${unmeasured.join(' ')}`)
    return
  }
  const results: Result[] = await Promise.all(
    cases.map(async ({ name }) => JSON.parse(await readFile(fileOf(name), 'utf8'))),
  )
  const page = await readFile(PAGE, 'utf8')
  await writeFile(PAGE, replaceBetweenMarks(page, 'figures', summaryOf(results)))
  const rates = results.filter(({ name, rows }) => !UNPLOTTED.includes(name) && valuesOf(rows[0], 'rate').length > 0)
  await writeFile(PLOT, plot(rates))
}

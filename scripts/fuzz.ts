// Runs every *.fuzz.test.ts for longer than `npm test` does, on a new seed. Arguments narrow it to matching files.
import { randomInt } from 'node:crypto'
import { glob } from 'node:fs/promises'
import { startVitest } from 'vitest/node'

process.env.FUZZ_SEED ??= String(randomInt(2 ** 31))
process.env.FUZZ_RUNS ??= '20000'
console.log(`FUZZ_SEED=${process.env.FUZZ_SEED} FUZZ_RUNS=${process.env.FUZZ_RUNS}`)

const filters = process.argv.slice(2)
const files = (await Array.fromAsync(glob('test/**/*.fuzz.test.ts'))).filter(
  (file) => filters.length === 0 || filters.some((filter) => file.includes(filter)),
)
if (files.length === 0) {
  console.error(`No fuzz test matches ${filters.join(' or ')}`)
  process.exit(1)
}
await startVitest('test', files, { run: true, project: ['unit'], testTimeout: 0 })

import { readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { simulate } from '../../src/sim/index.ts'
import { fetchers, scenario, seeds } from '../sim/scenarios.ts'
import { runCli } from '../support/daemon.ts'
import { tempFolder } from '../support/temp.ts'

/** Runs in a folder that has no repo, and these files. */
async function sim(args, files = {}) {
  const cwd = await tempFolder()
  for (const [name, content] of Object.entries(files)) await writeFile(join(cwd, name), content)
  return { cwd, ...(await runCli(['sim', ...args], { cwd, repoPath: join(cwd, 'none') })) }
}

test('--json prints the result for --seed, from a file as Windows saves it', async () => {
  const noisy = scenario([{ ...seeds, jitterMs: 10 }, fetchers])
  const saved = Buffer.from(`\ufeff${JSON.stringify(noisy, null, 2).replaceAll('\n', '\r\n')}`, 'utf16le')
  const { code, stdout } = await sim(['my.json', '--json', '--seed', '7'], { 'my.json': saved })
  expect(code).toBe(0)
  expect(JSON.parse(stdout)).toEqual(await simulate(noisy, { seed: 7 }))
})

test('a file in a legacy code page is read as Windows-1252, with a warning', async () => {
  const saved = Buffer.from(JSON.stringify({ description: 'café', ...scenario() }, null, 2), 'latin1')
  const { code, stderr, cwd } = await sim(['my.json', '--report', 'out.html'], { 'my.json': saved })
  expect([code, stderr]).toEqual([
    0,
    'Warning: my.json, line 2: this is not UTF-8, so it was read as Windows-1252; save the file as UTF-8\n',
  ])
  expect(await readFile(join(cwd, 'out.html'), 'utf8')).toContain('<p>café ')
})

test('a built-in name prints a summary, and --list names it', async () => {
  const [run, list] = await Promise.all([sim(['chain']), sim(['--list'])])
  expect(run.stdout).toMatch(/^Completed in +[\d.]+ s +1 fetcher done, seed 1\nLower bound/)
  expect(list.stdout).toMatch(/^chain +A chain of 200 blocks/m)
})

test('a stuck swarm says who lacks what and fails, and its report is whole and keeps text as text', async () => {
  const stuck = scenario([{ ...seeds, has: { to: 29 } }, fetchers], { description: '<script>alert(1)</script>' })
  const { code, stdout, stderr, cwd } = await sim(['my.json', '--report', 'out.html'], {
    'my.json': JSON.stringify(stuck),
  })
  const line = 'fetchers#1 lacks 10 blocks (30-39): block 30 is held by no node'
  expect([code, stderr]).toEqual([1, 'Error: the swarm is stuck: 1 fetcher cannot finish\n'])
  expect(stdout).toContain(line)
  const page = await readFile(join(cwd, 'out.html'), 'utf8')
  expect(page).toContain(line)
  expect(page.match(/<svg /g)).toHaveLength(5)
  expect(page).not.toMatch(/<script|https?:|NaN|Infinity|undefined/)
})

test.each([
  [['flash-crow'], 'no scenario or file is named flash-crow; did you mean flash-crowd?'],
  [['wrong.json'], 'wrong.json: content.blocks must be a whole number from 1 to 2000000, not 0'],
  [['chain', '--report', 'missing/out.html'], 'cannot write the report'],
])('%j gets one clear line', async (args, message) => {
  const { code, stderr } = await sim(args, {
    'wrong.json': JSON.stringify(scenario(undefined, { content: { blocks: 0 } })),
  })
  expect(code).toBe(1)
  expect(stderr).toContain(message)
  expect(stderr.trim()).not.toContain('\n')
})

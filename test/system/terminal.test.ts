// Runs the CLI on a pseudo-terminal, by util-linux's `script`.
import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { builtBarter } from '../../scripts/support/daemon.ts'
import { run } from '../../scripts/support/process.ts'
import { seededBytes } from '../support/bytes.ts'
import { addFileWithHole } from '../support/content.ts'
import { startDaemon, type TestDaemon, uploadOf } from '../support/daemon.ts'
import { tempFolder } from '../support/temp.ts'

let daemon: TestDaemon
beforeAll(async () => {
  daemon = await startDaemon()
})
afterAll(() => daemon.stop())

async function onTerminal(words: string, cwd?: string, repoPath = daemon.repoPath) {
  const line = `${builtBarter.program.join(' ')} ${words}`
  return (await run(['script'], ['-qec', line, '/dev/null'], { cwd, env: { BARTER_PATH: repoPath, TERM: 'xterm' } }))
    .stdout
}

const bar = /\[=*> *\] +\d+% {2}[\d.]+ \w+ \/ [\d.]+ MiB {2}[\d.]+ \w+\/s {2}\w+ left/

test('a fetch that stalls shows its bar, then why it waits', async () => {
  const { cid, missing } = await addFileWithHole(daemon)
  const screen = await onTerminal(`get --timeout=6s ${cid}`, await tempFolder())
  expect(screen).toMatch(bar)
  expect(screen).toMatch(new RegExp(`Kwaiting for ${missing}.*\n.*Error: `, 's'))
})

test('add shows its bar, with or without a daemon, and clears it', async () => {
  const cwd = await tempFolder()
  // Tiny chunks make it slow enough for a bar.
  await writeFile(join(cwd, 'big'), seededBytes('big', 30_000_000))
  const stopped = await tempFolder()
  await onTerminal('init --profile=test', cwd, stopped)
  for (const repoPath of [daemon.repoPath, stopped]) {
    const screen = await onTerminal('add --chunker=size-512 --only-hash big', cwd, repoPath)
    expect(screen).toMatch(bar)
    expect(screen).toContain('\r\x1b[Kadded Qm')
  }
})

test('names cannot drive the terminal', async () => {
  const { Hash } = await daemon.json('add', { w: true }, uploadOf({ 'a\x1b[2J\u009b\nb': '' }))
  for (const words of [`ls ${Hash}`, `ls --enc=json ${Hash}`, `refs --format='<linkname>' ${Hash}`]) {
    expect(await onTerminal(words)).toMatch(/^[\P{Cc}\r\n]*\[2J[\P{Cc}\r\n]*$/u)
  }
})

test.each([
  ['fish', '-N', "complete -C 'barter pin ve'; complete -C 'barter add --only'", /^verify\t.*\n--only-hash\t/],
  // zsh itself narrows the choices down to what was typed.
  [
    'zsh',
    '-f',
    'COMP_WORDS=(barter pin ve) COMP_CWORD=2; emulate sh -c _barter; echo $COMPREPLY $_comps[barter]',
    /^add ls .*verify .*_barter/,
  ],
])('%s completes commands', async (shell, withoutSettings, probe, expected) => {
  const cwd = await tempFolder()
  await writeFile(join(cwd, 'script'), await daemon.cli(['commands', 'completion', shell]))
  const { stdout } = await run([shell], [withoutSettings, '-c', `source ./script; ${probe}`], {
    cwd,
    env: { ZDOTDIR: cwd },
  })
  expect(stdout).toMatch(expected)
})

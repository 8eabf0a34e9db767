import { expect, test } from 'vitest'
import { parseCommandLine } from '../../src/cli/command-line.ts'
import { helpText } from '../../src/cli/help.ts'
import { progressLine } from '../../src/cli/progress-line.ts'
import { commandTree } from '../../src/commands/framework/lookup.ts'
import { globalOptions, named, namesOf, ownOptions } from '../../src/commands/framework/options.ts'
import { root } from '../../src/commands/index.ts'

test.each([
  ['add -rQ a b', { path: ['add'], files: ['a', 'b'], options: { recursive: true, quieter: true } }],
  ['add a --pin=false --mode 0644', { files: ['a'], options: { pin: false, mode: 0o644 } }],
  ['add --ignore a --ignore=b=c -', { files: ['-'], options: { ignore: ['a', 'b=c'] } }],
  ['add -- -r', { files: ['-r'], options: {} }],
  ['--timeout 5s cat -o1 -l=2 x', { path: ['cat'], args: ['x'], options: { timeout: '5s', offset: 1, length: 2 } }],
  ['get x -ao out', { args: ['x'], options: { archive: true, output: 'out' } }],
  ['refs local', { path: ['refs', 'local'], args: [] }],
  ['refs x local', { path: ['refs'], args: ['x', 'local'] }],
  ['config --json Some.Key -1', { path: ['config'], args: ['Some.Key', '-1'] }],
  ['pubsub pub topic file', { args: ['udG9waWM'], files: ['file'] }],
  ['help pin add', { path: ['pin', 'add'], options: { help: true } }],
  ['-D id -L', { path: ['id'], options: { debug: true, offline: true } }],
  ['config --json show', { path: ['config', 'show'] }],
  ['--version', { path: ['version'] }],
])('reads "%s"', async (line, expected) => {
  expect(await parseCommandLine(line.split(' '))).toMatchObject(expected)
})

test.each([
  ['cta x', 'unknown command "cta"; did you mean cat?'],
  ['pin elsewhere add', `unknown command "pin elsewhere"; see 'barter pin --help'`],
  ['add --whither /x', `unknown option "whither" for 'barter add'`],
  ['-c /repo id', 'option "config" is refused: Kubo has split it into --repo-dir and --config-file'],
  ['daemon --unrestricted-api', 'option "unrestricted-api" is refused'],
  ['add -rZ', 'unknown option "Z"'],
  ['cat x --offset', 'missing argument for option "offset"'],
  ['add --pin=maybe', 'option "pin" takes true or false, not "maybe"'],
])('refuses "%s"', async (line, message) => {
  await expect(parseCommandLine(line.split(' '))).rejects.toThrow(message)
})

test('every command has help, and no two of its options share a name', async () => {
  for (const located of await commandTree(root)) {
    const names = [...ownOptions(located), ...named(globalOptions)].flatMap(namesOf)
    expect(names, located.path.join(' ')).toEqual([...new Set(names)])
    expect(await helpText(located)).toContain(located.command.summary)
  }
})

test.each([
  [
    { done: 2 ** 20, total: 2 ** 22, unit: 'bytes' },
    2 ** 15,
    '[=====>              ]  25%  1 MiB / 4 MiB  32 KiB/s  1m36s left',
  ],
  [{ done: 9, total: 8, unit: 'bytes' }, 0, '[====================] 100%  8 B / 8 B  0 B/s'],
  [{ done: 12_345, unit: 'blocks' }, 99.6, '12,345 blocks  100/s'],
])('draws %j', (progress, rate, line) => {
  expect(progressLine(progress, rate)).toBe(line)
})

import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { parseCommandLine } from '../../src/cli/command-line.ts'
import { Terminal } from '../../src/cli/terminal.ts'
import { uploadsFor } from '../../src/cli/upload/uploads.ts'
import { collect } from '../support/bytes.ts'
import { writeTree } from '../support/content.ts'
import { tempFolder } from '../support/temp.ts'

const tree = {
  'd/.env': '',
  'd/a.log': '',
  'd/keep.log': '',
  'd/build/out': '',
  'd/src/build': '',
  'd/src/secret': '',
  'd/up': '-> src',
}

async function uploaded(...argv: string[]) {
  const { signal } = new AbortController()
  const open = await uploadsFor(await parseCommandLine(['add', ...argv]), new Terminal(signal))
  return (await collect(open(signal)))
    .map(({ path, type }) => path + { file: '', directory: '/', symlink: '@' }[type])
    .join(' ')
}

test.each([
  [[], 'd/ d/a.log d/build/ d/build/out d/keep.log d/src/ d/src/build d/src/secret d/up@'],
  [['-H', '--ignore=*.log', '--ignore=build', '--ignore=src'], 'd/ d/.env d/up@'],
  [
    ['--ignore=*.log', '--ignore=!keep.log', '--ignore=build/', '--ignore=src/secret'],
    'd/ d/keep.log d/src/ d/src/build d/up@',
  ],
  [['--dereference-symlinks', '--ignore=*.log', '--ignore=build'], 'd/ d/src/ d/src/secret d/up/ d/up/secret'],
])('add -r %j', async (flags, expected) => {
  expect(await uploaded('-r', join(await writeTree(await tempFolder(), tree), 'd'), ...flags)).toBe(expected)
})

test.each(['utf8', 'utf16le'] as const)('reads a rules file in %s, with a BOM and CRLF', async (encoding) => {
  const top = await writeTree(await tempFolder(), tree)
  await writeFile(join(top, 'rules'), '\ufeff*.log\r\n# a comment\r\n\r\nbuild\r\nsrc', encoding)
  expect(await uploaded('-r', join(top, 'd'), '--ignore-rules-path', join(top, 'rules'))).toBe('d/ d/up@')
})

test('names what is wrong with a path', async () => {
  const top = await writeTree(await tempFolder(), { ...tree, 'loop/back': '-> .', 'other/a.log': '', 'odd/': '' })
  await writeFile(Buffer.concat([Buffer.from(join(top, 'odd/caf')), Buffer.of(0xe9)]), '')
  await expect(uploaded(join(top, 'none'))).rejects.toThrow(`cannot read ${top}/none: no such file or directory`)
  await expect(uploaded(join(top, 'd'))).rejects.toThrow("is a directory, use the '-r' flag")
  await expect(uploaded(join(top, 'd/a.log'), join(top, 'other/a.log'))).rejects.toThrow('would stand for both')
  await expect(uploaded('-r', '--dereference-symlinks', join(top, 'loop'))).rejects.toThrow('leads back')
  await expect(uploaded('-r', join(top, 'odd'))).rejects.toThrow('is not valid UTF-8')
})

import { mkdir, symlink, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { afterEach, expect, test, vi } from 'vitest'
import { createNode } from '../../src/index.ts'
import { readSwarmKey } from '../../src/net/swarm-key.ts'
import { newRepoPath } from '../repo/support.ts'
import { seededBytes } from '../support/bytes.ts'
import { tempFolder } from '../support/temp.ts'

const key = seededBytes('swarm', 32)
const plain = `/key/swarm/psk/1.0.0/\n/base16/\n${key.toString('hex')}`

const binary = (bytes: Uint8Array, end = '\n') =>
  Buffer.concat([Buffer.from(`/key/swarm/psk/1.0.0/${end}/bin/${end}`), bytes])

afterEach(() => void vi.unstubAllEnvs())

async function read(content: string | Uint8Array) {
  const folder = await tempFolder()
  await writeFile(join(folder, 'swarm.key'), content)
  return Buffer.from((await readSwarmKey(folder))!).toString()
}

test.each([
  ['as Kubo reads it', `${plain}\n`],
  ['with a BOM and CRLF', `\ufeff${plain.replaceAll('\n', '\r\n')}\r\n`],
  ['in UTF-16', Buffer.from(`\ufeff${plain}`, 'utf16le')],
  ['in capitals, with blank lines and spaces', `\n ${plain.toUpperCase().replaceAll('\n', ' \n\n')} \n`],
  ['in base64', `/key/swarm/psk/1.0.0/\n/base64/\n${key.toString('base64')}\n`],
  ['in binary', binary(key)],
  [
    'in binary, with CRLF in its header and a line end after it',
    binary(Buffer.concat([key, Buffer.from('\n')]), '\r\n'),
  ],
  ['with more after it, which Kubo ignores too', `${plain}00ff\n# made in May`],
])('a key %s is the same key', async (_how, content) => {
  expect(await read(content)).toBe(plain)
})

test.each([
  ['empty', '', 'three lines'],
  ['without its header', key.toString('hex'), 'three lines'],
  ['cut short', plain.slice(0, -2), 'not 32 bytes'],
  ['cut short, in binary', binary(key.subarray(1)), 'not 32 bytes'],
  ['cut short, in base64', `/key/swarm/psk/1.0.0/\n/base64/\n${key.subarray(1).toString('base64')}`, 'not 32 bytes'],
  ['with a letter that is no digit', `${plain.slice(0, -1)}g`, 'not 32 bytes'],
])('a key file that is %s is refused, never ignored', async (_how, content, message) => {
  await expect(read(content)).rejects.toThrow(message)
})

test('no file means no private swarm', async () => {
  expect(await readSwarmKey(await tempFolder())).toBeUndefined()
})

test('a binary key may begin with line ends and spaces', async () => {
  const blank = Buffer.from('\n\r \t'.repeat(8))
  expect(await read(binary(blank))).toBe(`/key/swarm/psk/1.0.0/\n/base16/\n${blank.toString('hex')}`)
})

test('a link that leads nowhere, or a folder in its place, is refused', async () => {
  const [linked, mounted] = [await tempFolder(), await tempFolder()]
  await symlink(join(linked, 'unmounted'), join(linked, 'swarm.key'))
  await mkdir(join(mounted, 'swarm.key'))
  for (const folder of [linked, mounted]) await expect(readSwarmKey(folder)).rejects.toThrow(/cannot read .*swarm\.key/)
})

test('with LIBP2P_FORCE_PNET=1 a node starts only with a key', async () => {
  vi.stubEnv('LIBP2P_FORCE_PNET', '1')
  const repoPath = await newRepoPath()
  await expect(createNode({ repoPath })).rejects.toThrow(/LIBP2P_FORCE_PNET.*swarm\.key/)
  await writeFile(join(repoPath, 'swarm.key'), plain)
  await (await createNode({ repoPath })).stop()
})

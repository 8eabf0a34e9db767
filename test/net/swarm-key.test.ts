import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { readSwarmKey } from '../../src/net/swarm-key.ts'
import { seededBytes } from '../support/bytes.ts'
import { tempFolder } from '../support/temp.ts'

const key = seededBytes('swarm', 32)
const plain = `/key/swarm/psk/1.0.0/\n/base16/\n${key.toString('hex')}`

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
])('a key %s is the same key', async (_how, content) => {
  expect(await read(content)).toBe(plain)
})

test.each([
  ['empty', '', 'three lines'],
  ['without its header', key.toString('hex'), 'three lines'],
  ['cut short', plain.slice(0, -2), 'not 32 bytes'],
  ['with a letter that is no digit', `${plain.slice(0, -1)}g`, 'not 32 bytes'],
])('a key file that is %s is refused, never ignored', async (_how, content, message) => {
  await expect(read(content)).rejects.toThrow(message)
})

test('no file means no private swarm', async () => {
  expect(await readSwarmKey(await tempFolder())).toBeUndefined()
})

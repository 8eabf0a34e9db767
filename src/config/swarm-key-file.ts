import { createReadStream } from 'node:fs'
import { lstat } from 'node:fs/promises'
import { join } from 'node:path'
import { buffer } from 'node:stream/consumers'
import { BarterError, codeOf, messageOf } from '../common/errors.ts'
import { decodeText } from '../common/text/text-file.ts'
import { MAX_TEXT_FILE_BYTES } from '../defaults/config.ts'

const HEADER = '/key/swarm/psk/1.0.0/'
const KEY_BYTES = 32
const BINARY_HEAD = /^\/key\/swarm\/psk\/1\.0\.0\/\r?\n\/bin\/\r?\n/
const TEXT_HEAD = /^\/key\/swarm\/psk\/1\.0\.0\/?\s*\/(base16|base64)\/\s*(?=\S)/i

export function swarmKeyPath(repoPath: string): string {
  return join(repoPath, 'swarm.key')
}

/** Whether the environment forbids a node outside a private swarm, as it does for Kubo. */
export function isPrivateSwarmForced(): boolean {
  return process.env.LIBP2P_FORCE_PNET?.trim() === '1'
}

/** A key in the one spelling that every implementation reads. */
export function encodeSwarmKey(key: Buffer): Buffer {
  return Buffer.from(`${HEADER}\n/base16/\n${key.toString('hex')}`)
}

/** The key may be wrapped or spaced out. As in Kubo, whatever follows an unbroken key is ignored. */
function decodeDigits(form: string, body: string): Buffer {
  const joined = body.replace(/\s/g, '')
  if (form === 'base64') return Buffer.from(/^[a-z0-9+/]*/i.exec(joined)?.[0] ?? '', 'base64')
  return Buffer.from((/^[0-9a-f]{64}$/i.exec(joined) ?? /^[0-9a-f]*/i.exec(body))?.[0] ?? '', 'hex')
}

function decodeSwarmKey(file: Buffer, path: string): Buffer {
  const whole = (bytes: Buffer, form: string): Buffer => {
    if (bytes.length >= KEY_BYTES) return bytes.subarray(0, KEY_BYTES)
    throw new BarterError('bad-input', `the key in ${path} is not ${KEY_BYTES} bytes in ${form}`)
  }
  const binaryHead = BINARY_HEAD.exec(file.toString('latin1'))?.[0]
  if (binaryHead) return whole(file.subarray(binaryHead.length), 'binary')
  const text = decodeText(file).trim()
  const [head, form] = TEXT_HEAD.exec(text) ?? []
  if (head && form) return whole(decodeDigits(form.toLowerCase(), text.slice(head.length)), form)
  throw new BarterError(
    'bad-input',
    `${path} must have three lines: ${HEADER}, one of /base16/, /base64/ and /bin/, and the key`,
  )
}

/** The secret in a repo's `swarm.key`, or undefined when nothing has that name. */
export async function loadSwarmKey(repoPath: string): Promise<Buffer | undefined> {
  const path = swarmKeyPath(repoPath)
  let file: Buffer
  try {
    file = await buffer(createReadStream(path, { end: MAX_TEXT_FILE_BYTES }))
  } catch (cause) {
    const isAbsent = codeOf(cause) === 'ENOENT'
    // A link to a secret that is not mounted must not make the node a public one.
    if (isAbsent && !(await lstat(path).catch(() => undefined))) return undefined
    const reason = isAbsent ? 'it is a link that leads nowhere' : messageOf(cause)
    throw new BarterError('failed', `cannot read ${path}: ${reason}`, { cause })
  }
  return decodeSwarmKey(file, path)
}

import { join } from 'node:path'
import { BarterError, codeOf } from '../common/errors.ts'
import { readTextFile } from '../common/text-file.ts'

const HEADER = '/key/swarm/psk/1.0.0/'
const KEY_BYTES = 32
const KEY_FILE = /^\/key\/swarm\/psk\/1\.0\.0\/?\s*\/(base16|base64)\/\s*(\S[\s\S]*)$/i
const DIGITS = { base16: /^[0-9a-f]{64}$/i, base64: /^[A-Za-z0-9+/]{43}=?$/ }

/** The repo's `swarm.key` in the one spelling that `@libp2p/pnet` reads, or undefined when there is no such file. */
export async function readSwarmKey(repoPath: string): Promise<Uint8Array | undefined> {
  const path = join(repoPath, 'swarm.key')
  const text = await readTextFile(path).catch((error) => {
    if (codeOf(error) !== 'ENOENT') throw error
  })
  if (text === undefined) return undefined
  const [, base, body] = KEY_FILE.exec(text.trim()) ?? []
  if (base === undefined || body === undefined) {
    throw new BarterError('bad-input', `${path} must have three lines: ${HEADER}, /base16/ and the key`)
  }
  const encoding = base.toLowerCase() as keyof typeof DIGITS
  const digits = body.replace(/\s/g, '')
  if (!DIGITS[encoding].test(digits)) {
    throw new BarterError('bad-input', `the key in ${path} is not ${KEY_BYTES} bytes in ${encoding}`)
  }
  const key = Buffer.from(digits, encoding === 'base16' ? 'hex' : 'base64')
  return Buffer.from(`${HEADER}\n/base16/\n${key.toString('hex')}`)
}

// No error here quotes the input or has a cause that might: what was meant as a path may be the seed itself.
import { isUtf8 } from 'node:buffer'
import { createReadStream } from 'node:fs'
import { BarterError } from '../../common/errors.ts'
import { reasonOf } from '../../common/system/system-error.ts'
import { decodeText } from '../../common/text/text-file.ts'
import { formatSize } from '../../common/text/units.ts'
import { seedLimits } from '../../defaults/seeds.ts'
import { seedOfPhrase } from './phrase.ts'

/** Twelve words have as many gaps, and random bytes next to never. */
const PHRASE_GAPS = 11

function checkFileSize(size: number): void {
  if (size <= seedLimits.fileBytes) return
  throw new BarterError('limit', `the seed file is larger than ${formatSize(seedLimits.fileBytes)}`)
}

export async function readSeedFile(path: string): Promise<Uint8Array> {
  const chunks: Buffer[] = []
  let size = 0
  try {
    for await (const chunk of path === '-' ? process.stdin : createReadStream(path)) {
      size += chunk.length
      checkFileSize(size)
      chunks.push(chunk)
    }
  } catch (error) {
    if (error instanceof BarterError) throw error
    const advice = '--from-seed takes the name of a file, or - for standard input'
    throw new BarterError('bad-input', `cannot read the seed file: ${reasonOf(error) ?? 'not a path'}; ${advice}`)
  }
  return Buffer.concat(chunks)
}

/** A password or a garbled phrase, taken for raw bytes, would give a key that nobody meant. */
function isText(bytes: Uint8Array, decoded: string): boolean {
  const isPlain = (text: string): boolean => !/[^\P{Cc}\s]/u.test(text)
  if (isUtf8(bytes) && isPlain(Buffer.from(bytes).toString())) return true
  return /^[\s -~]*$/.test(decoded) || bytes.filter((byte) => byte === 0x20 || byte === 0x0a).length >= PHRASE_GAPS
}

function checkedRaw(bytes: Uint8Array): Uint8Array {
  const { leastBytes, mostBytes } = seedLimits
  if (bytes.length >= leastBytes && bytes.length <= mostBytes) return bytes
  const expected = `a BIP-39 phrase in plain text, or ${leastBytes} to ${mostBytes} bytes`
  throw new BarterError('bad-input', `the seed has ${bytes.length} bytes; it must be ${expected}`)
}

/** The seed in a BIP-39 phrase, in hex digits or in raw bytes. */
export async function seedFrom(input: Uint8Array | string): Promise<Uint8Array> {
  const bytes = typeof input === 'string' ? Buffer.from(input) : input
  checkFileSize(bytes.length)
  const text = decodeText(bytes)
  const ofPhrase = await seedOfPhrase(text)
  if (ofPhrase) return ofPhrase
  const hex = text.replace(/\s/g, '').replace(/^0x/i, '')
  if (/^([\da-f]{2})*$/i.test(hex)) return checkedRaw(Buffer.from(hex, 'hex'))
  if (typeof input !== 'string' && !isText(bytes, text)) return checkedRaw(bytes)
  throw new BarterError('bad-input', 'the seed is text, but neither a BIP-39 phrase nor pairs of hex digits')
}

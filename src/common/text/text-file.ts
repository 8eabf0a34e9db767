import { open } from 'node:fs/promises'
import { buffer } from 'node:stream/consumers'
import { MAX_TEXT_FILE_BYTES } from '../../defaults/config.ts'
import { BarterError } from '../errors.ts'
import { formatSize } from './units.ts'

export function encodingOf(bytes: Uint8Array): string {
  const [first, second] = bytes
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le'
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'utf-16be'
  return 'utf-8'
}

/**
 * Text as editors save it (UTF-8, UTF-16 or Windows-1252; any line ends), with no BOM and `\n` between lines. Nothing
 * tells one code page from another, so `onGuess` hears of the first line that is not Unicode.
 */
export function decodeText(bytes: Uint8Array, onGuess?: (line: number) => void): string {
  let text: string
  try {
    text = new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes)
  } catch {
    text = new TextDecoder('windows-1252').decode(bytes)
    const lines = new TextDecoder(encodingOf(bytes)).decode(bytes).split(/\r\n?|\n/)
    onGuess?.(lines.findIndex((line) => line.includes('\ufffd')) + 1)
  }
  return text.replace(/\r\n?/g, '\n')
}

/** Reads a file that people edit. System errors, such as `ENOENT`, pass through. */
export async function readTextFile(path: string, warn?: (warning: string) => void): Promise<string> {
  const file = await open(path)
  const bytes = await buffer(file.createReadStream({ end: MAX_TEXT_FILE_BYTES }))
  if (bytes.length > MAX_TEXT_FILE_BYTES) {
    throw new BarterError('limit', `${path} is larger than ${formatSize(MAX_TEXT_FILE_BYTES)}`)
  }
  return decodeText(bytes, (line) =>
    warn?.(`${path}, line ${line}: this is not UTF-8, so it was read as Windows-1252; save the file as UTF-8`),
  )
}

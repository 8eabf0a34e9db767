import fc from 'fast-check'
import { expect, test } from 'vitest'
import type { Upload } from '../../../src/commands/framework/command.ts'
import { BarterError } from '../../../src/common/errors.ts'
import { readUploads } from '../../../src/http/rpc/read-uploads.ts'
import { writeUploads } from '../../../src/http/rpc/write-uploads.ts'
import { collect, collectBytes } from '../../support/bytes.ts'
import { fuzz } from '../../support/fuzz.ts'

const boundary = 'xyz'
const joined = (pieces: string[]) => fc.array(fc.constantFrom(...pieces), { maxLength: 20 }).map((all) => all.join(''))
// Content that comes as close to a boundary as it can without holding one.
const content = joined(['\r', '\n', '\r\n', '-', '\r\n--', '\r\n--xy', '\r\n--xyzz', '\r\n--xyz-a', 'a'])
const name = fc.string({ unit: 'grapheme', minLength: 1 }).filter((text) => !/^\.\.?$|\//.test(text))
const entry = fc.record({
  path: fc.array(name, { minLength: 1, maxLength: 3 }).map((names) => names.join('/')),
  type: fc.constantFrom('file', 'symlink', 'directory'),
  content,
  mode: fc.option(fc.nat(0o7777), { nil: undefined }),
  mtime: fc.option(
    fc.record({ secs: fc.bigInt(-(2n ** 40n), 2n ** 40n), nsecs: fc.integer({ min: 1, max: 999_999_999 }) }),
    { nil: undefined },
  ),
})
const entries = fc
  .array(entry, { maxLength: 4 })
  .map((all) => all.map((one) => (one.type === 'directory' ? { ...one, content: '' } : one)))
const chunkSizes = fc.array(fc.integer({ min: 1, max: 200 }), { minLength: 1 })

async function* streamOf<T>(items: T[]) {
  yield* items
}

async function encode(all: { content: string }[]) {
  const uploads = all.map((one) => ({ ...one, target: one.content, content: streamOf([Buffer.from(one.content)]) }))
  const pieces = await collect(writeUploads(streamOf(uploads as unknown as Upload[]), boundary))
  return Buffer.concat(pieces.map((piece) => Buffer.from(piece as string)))
}

async function decode(body: Buffer, sizes: number[]) {
  const chunks: Buffer[] = []
  for (let at = 0; at < body.length; at += chunks.at(-1)!.length) {
    chunks.push(body.subarray(at, at + sizes[chunks.length % sizes.length]!))
  }
  const found = []
  for await (const upload of readUploads(streamOf(chunks), boundary)) {
    const { path, type, mode, mtime } = upload
    const content =
      type === 'file' ? String(await collectBytes(upload.content)) : type === 'symlink' ? upload.target : ''
    found.push({ path, type, mode, mtime, content })
  }
  return found
}

test('what is written is read back, wherever the chunks end', () =>
  fc.assert(
    fc.asyncProperty(entries, chunkSizes, async (all, sizes) => {
      expect(await decode(await encode(all), sizes)).toEqual(all)
    }),
    fuzz,
  ))

test('a body that is cut anywhere before its closing boundary is refused', () =>
  fc.assert(
    fc.asyncProperty(entries, chunkSizes, fc.nat(), async (all, sizes, cut) => {
      const body = await encode(all)
      await expect(decode(body.subarray(0, cut % (body.length - '\r\n'.length)), sizes)).rejects.toThrow('cut off')
    }),
    fuzz,
  ))

test('any other body is read the same in any chunks, or refused in words', () => {
  const scraps = [
    '--xyz',
    '\r\n',
    '\r\n--xyz\r\n',
    '\r\n--xyz--',
    '\r\n\r\n',
    'Content-Disposition: form-data',
    '; filename="',
    '; name="f?mode=',
    '"',
    '%ff',
    '%',
    '\\',
    '../',
    '7',
    'Content-Type: application/symlink',
  ]
  const outcome = (body: string, sizes: number[]) =>
    decode(Buffer.from(body), sizes).catch((error) => {
      expect(error).toBeInstanceOf(BarterError)
      return error.message
    })
  return fc.assert(
    fc.asyncProperty(joined(scraps), chunkSizes, async (body, sizes) => {
      expect(await outcome(body, sizes)).toEqual(await outcome(body, [Number.MAX_SAFE_INTEGER]))
    }),
    fuzz,
  )
})

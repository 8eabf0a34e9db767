import { expect, test } from 'vitest'
import { readUploads } from '../../../src/http/rpc/read-uploads.ts'
import { collect, seededBytes } from '../../support/bytes.ts'

function read(chunks: Iterable<Buffer | string>) {
  async function* body() {
    for (const chunk of chunks) yield typeof chunk === 'string' ? Buffer.from(chunk) : chunk
  }
  return readUploads(body(), 'b')
}

/** A start, then the same chunk for as long as it is asked for. */
function endless(start: string, chunk: Buffer) {
  const source = {
    bytesTaken: 0,
    *[Symbol.iterator]() {
      yield start
      while (source.bytesTaken < 2 ** 24) {
        source.bytesTaken += chunk.length
        yield chunk
      }
    },
  }
  return source
}

test.each([
  ['filename="a+b%2Bc"', 'a b+c'],
  ['filename="50% + more"', '50% + more'],
  ['filename="say \\"hi\\"; ok"', 'say "hi"; ok'],
  ['filename=bare', 'bare'],
  ['filename="文件"', '文件'],
  ['filename="x"; filename*=UTF-8\'\'%C3%A9+', 'é+'],
  ['filename="..%2F..%2Fetc%2F.%2Fpasswd"', 'etc/passwd'],
  ['name="file"', ''],
])('reads the name in %s', async (parameters, path) => {
  const uploads = await collect(read([`--b\r\nContent-Disposition: form-data; ${parameters}\r\n\r\nx\r\n--b--`]))
  expect(uploads).toMatchObject([{ path }])
})

test.each([
  ['filename="%FF"', 'not valid UTF-8'],
  ['name="file?mode=999"', '"999" is not a valid mode'],
  ['name="file?mtime=soon"', '"soon" is not a valid mtime'],
])('refuses %s', async (parameters, message) => {
  await expect(
    collect(read([`--b\r\nContent-Disposition: form-data; ${parameters}\r\n\r\n\r\n--b--`])),
  ).rejects.toThrow(message)
})

test('takes a chunk only when content is asked for, and hands it on uncopied', async () => {
  const chunk = seededBytes('chunk', 65_536)
  const source = endless('--b\r\nContent-Type: text/plain\r\n\r\nstart', chunk)
  const { value: upload } = await read(source).next()
  const pieces = upload.content[Symbol.asyncIterator]()
  await pieces.next()
  expect(source.bytesTaken).toBe(0)
  expect((await pieces.next()).value.buffer).toBe(chunk.buffer)
  expect(source.bytesTaken).toBe(chunk.length)
})

test.each([
  ['header', '--b\r\nName: ', 'a multipart header is longer than 32 KiB'],
  ['symlink', '--b\r\nContent-Type: application/symlink\r\n\r\n', 'longer than 4096 bytes'],
])('refuses an endless %s at its limit', async (_, start, message) => {
  const source = endless(start, Buffer.alloc(1024, 'a'))
  await expect(collect(read(source))).rejects.toThrow(message)
  expect(source.bytesTaken).toBeLessThanOrEqual(33 * 1024)
})

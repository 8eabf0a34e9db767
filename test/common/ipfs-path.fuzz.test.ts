import fc from 'fast-check'
import { expect, test } from 'vitest'
import { formatPath, parsePath } from '../../src/common/content/ipfs-path.ts'
import { BarterError } from '../../src/common/errors.ts'
import { fuzz } from '../support/fuzz.ts'

const cid = 'bafybeiczsscdsbs7ffqz55asqdf3smv6klcw3gofszvwlyarci47bgf354'
const anyText = fc.string({ unit: 'binary', maxLength: 6 })

test('any text is a path without dots in it, or is refused in one short line', () => {
  const start = fc.constantFrom(
    '',
    cid,
    `/ipfs/${cid}/`,
    `ipfs://${cid}/`,
    '/ipns/',
    `http://h/ipfs/${cid}/`,
    'https://',
  )
  const piece = fc.oneof(
    anyText,
    fc.constantFrom('/', '..', '.', '%', '%2F', '%2e%2e', '?', '#', ' ', '\n', '.ipns.', cid),
  )
  const property = fc.property(start, fc.array(piece), (first, rest) => {
    let segments: string[]
    try {
      segments = parsePath(first + rest.join('')).segments
    } catch (error) {
      expect(error).toBeInstanceOf(BarterError)
      expect((error as Error).message).toMatch(/^[^\n]{1,1500}$/)
      return
    }
    expect(segments.filter((name) => ['', '.', '..'].includes(name) || name.includes('/'))).toEqual([])
  })
  fc.assert(property, fuzz)
})

test('names survive being written as a path, an ipfs:// address or a gateway URL', () => {
  const name = anyText.filter((text) => !/^\.{0,2}$|\/|[\r\n]$/.test(text))
  const property = fc.property(fc.array(name), (segments) => {
    const escaped = segments.map(encodeURIComponent).join('/')
    const plain = formatPath({ ...parsePath(cid), segments })
    for (const typed of [plain, `ipfs://${cid}/${escaped}`, `http://${cid}.ipfs.localhost/${escaped}`]) {
      expect(parsePath(typed).segments).toEqual(segments)
    }
  })
  fc.assert(property, fuzz)
})

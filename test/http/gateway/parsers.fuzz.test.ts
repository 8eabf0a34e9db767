import fc from 'fast-check'
import { expect, test } from 'vitest'
import { parseEntityBytes, parseRange } from '../../../src/http/gateway/ranges.ts'
import { applyRedirects, parseRedirects } from '../../../src/http/gateway/redirects.ts'
import { Refusal } from '../../../src/http/gateway/refusal.ts'
import { parseTarget, urlPath } from '../../../src/http/gateway/target.ts'
import { fuzz } from '../../support/fuzz.ts'

const size = fc.oneof(fc.nat(40), fc.maxSafeNat())
const textOf = (...pieces: string[]) =>
  fc
    .array(fc.oneof({ arbitrary: fc.constantFrom(...pieces), weight: 9 }, fc.string({ unit: 'binary', maxLength: 2 })))
    .map((parts) => parts.join(''))

/** Undefined for a refusal; any other error fails the test. */
function unlessRefused<Value>(parse: () => Value) {
  try {
    return parse()
  } catch (error) {
    if (!(error instanceof Refusal)) throw error
    return undefined
  }
}

test('any Range header gives a refusal, the whole, or some bytes within the file', () => {
  const property = fc.property(textOf('-', '-', ',', ' ', '0', '7', '9'.repeat(30), '1e3'), size, (text, size) => {
    const range = unlessRefused(() => parseRange(`bytes=${text}`, size))
    if (!range) return
    expect([range.offset, range.length].every(Number.isSafeInteger)).toBe(true)
    expect(range.offset >= 0 && range.length > 0 && range.offset + range.length <= size).toBe(true)
  })
  fc.assert(property, fuzz)
})

test('a well-formed range picks the bytes that slicing does', () => {
  const property = fc.property(fc.nat(40), fc.nat(40), fc.integer({ min: 1, max: 40 }), (first, more, size) => {
    const all = Array.from({ length: size }, (_, index) => index)
    const picked = (range?: { offset: number; length: number }) =>
      range ? all.slice(range.offset, range.offset + range.length) : []
    const byHeader = (spec: string) => picked(unlessRefused(() => parseRange(`bytes=${spec}`, size)))
    expect(byHeader(`${first}-${first + more}`)).toEqual(all.slice(first, first + more + 1))
    expect(byHeader(`${size}-, ${first}-`)).toEqual(all.slice(first))
    expect(byHeader(`-${more + 1}`)).toEqual(all.slice(-more - 1))
    const byQuery = (text: string) => picked(parseEntityBytes(text)(size))
    expect(byQuery(`${first}:${first + more}`)).toEqual(all.slice(first, first + more + 1))
    expect(byQuery(`-${more + 1}:*`)).toEqual(all.slice(-more - 1))
    expect(byQuery(`${first}:-${more + 2}`)).toEqual(all.slice(first, -more - 1))
  })
  fc.assert(property, fuzz)
})

test('any entity-bytes gives a refusal or a span within the file', () => {
  const bound = textOf('-', '0', '7', '*', '9'.repeat(17))
  const property = fc.property(bound, bound, size, (from, to, size) => {
    const range = unlessRefused(() => parseEntityBytes(`${from.slice(0, 18)}:${to.slice(0, 2)}`)(size))
    if (range) expect(range.offset >= 0 && range.length >= 0 && range.offset + range.length <= size).toBe(true)
  })
  fc.assert(property, fuzz)
})

const url = textOf('/', '/', '.', '..', '%2F', '%2e', '%5C', '%0A', '%', 'a', '?').map((text) => `/${text}`)

test('any URL gives a refusal, or a path that is clean when it is written again', () => {
  const property = fc.property(url, (url) => {
    const target = unlessRefused(() => parseTarget(url))
    if (target) expect(parseTarget(urlPath(target))).toMatchObject({ segments: target.segments, isClean: true })
  })
  fc.assert(property, fuzz)
})

test('no rule for a path in the site leads a request to another host, or out of its header', () => {
  const from = fc.constantFrom('/*', '/a*', '/:x/*', '/:x')
  const to = textOf('/', ':splat', ':x', '?', '#', 'é', ' 302', '\n').map((text) => `/${text.replace(/^[/\\]+/, '')}`)
  const property = fc.property(from, to, url, (from, to, url) => {
    const rule = unlessRefused(() => applyRedirects(parseRedirects(`${from} ${to}`), parseTarget(url)))
    if (!rule) return
    expect(rule.to).toMatch(/^[!-~]+$/)
    expect(new URL(rule.to, 'http://site.example').host).toBe('site.example')
  })
  fc.assert(property, fuzz)
})

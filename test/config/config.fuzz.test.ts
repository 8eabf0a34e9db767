import fc from 'fast-check'
import { expect, test } from 'vitest'
import { BarterError } from '../../src/common/errors.ts'
import { parseJson } from '../../src/common/text/json.ts'
import { decodeText } from '../../src/common/text/text-file.ts'
import { formatDuration, parseDuration, parseSize } from '../../src/common/text/units.ts'
import { withValue } from '../../src/config/document.ts'
import { defaultsOf, type KeySchema, rootKey } from '../../src/config/keys.ts'
import { parseConfig } from '../../src/config/parse.ts'
import { fuzz } from '../support/fuzz.ts'

function pathsBelow({ properties = {} }: KeySchema): string[][] {
  return Object.entries(properties).flatMap(([name, key]) => [
    [name],
    ...pathsBelow(key).map((rest) => [name, ...rest]),
  ])
}

function expectValueOrOneLine(read: () => unknown) {
  try {
    expect(read()).toBeDefined()
  } catch (error) {
    expect(error).toBeInstanceOf(BarterError)
    expect((error as Error).message).toMatch(/^[^\n\r]+$/)
  }
}

const defaults = defaultsOf(rootKey)
const anyText = fc.string({ unit: 'binary' })

test('any value at any key loads or is refused in one line', () => {
  const value = fc.oneof(fc.jsonValue({ stringUnit: 'binary-ascii' }), anyText, fc.array(anyText))
  const property = fc.property(fc.constantFrom(...pathsBelow(rootKey)), value, (path, found) => {
    expectValueOrOneLine(() => parseConfig(withValue(defaults, path, found)))
  })
  fc.assert(property, fuzz)
})

test('a damaged file loads or is refused in one line', () => {
  const file = Buffer.from(JSON.stringify(defaults, null, 2))
  const property = fc.property(fc.nat(file.length), fc.nat(8), fc.uint8Array({ maxLength: 8 }), (at, cut, inserted) => {
    const damaged = Buffer.concat([file.subarray(0, at), inserted, file.subarray(at + cut)])
    expectValueOrOneLine(() => parseConfig(parseJson(decodeText(damaged), 'config')))
  })
  fc.assert(property, fuzz)
})

test('plain JSON reads as JSON.parse reads it', () => {
  const json = fc.json({ maxDepth: 8, stringUnit: 'binary' }).filter((text) => !text.includes('__proto__'))
  fc.assert(
    fc.property(json, (text) => void expect(parseJson(text, 'file')).toEqual(JSON.parse(text))),
    fuzz,
  )
})

test('sizes and durations are numbers or refusals, and durations survive being written', () => {
  const typed = fc.string({ unit: fc.constantFrom(...'0123456789.,- hmsdGiBk') })
  const property = fc.property(typed, fc.nat(), (text, ms) => {
    for (const parse of [parseSize, parseDuration]) expectValueOrOneLine(() => parse(text) >= 0 || undefined)
    expect(Math.round(parseDuration(formatDuration(ms)))).toBe(ms)
  })
  fc.assert(property, fuzz)
})

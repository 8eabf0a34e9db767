import fc from 'fast-check'
import { expect, test } from 'vitest'
import { BarterError } from '../../src/common/errors.ts'
import { builtInScenarios, loadScenario } from '../../src/sim/scenario/load.ts'
import { parseScenario } from '../../src/sim/scenario/parse.ts'
import { fuzz } from '../support/fuzz.ts'

const samples = await Promise.all((await builtInScenarios()).map((name) => loadScenario(name)))

function* places(value) {
  if (typeof value !== 'object' || value === null) return
  for (const key of Object.keys(value)) {
    yield [value, key]
    yield* places(value[key])
  }
}

/** Either it is refused in one line that begins with a field, or what comes out is a scenario again. */
function expectVerdict(document) {
  let parsed
  try {
    parsed = parseScenario(document, 'file')
  } catch (error) {
    expect(error).toBeInstanceOf(BarterError)
    expect(error.message).toMatch(/^file: .+ (is|must|needs|names|has|count|times) .+$/)
    expect(error.message).not.toMatch(/must be (Invalid|Too |undefined)/)
    return
  }
  expect(parseScenario(parsed)).toEqual(parsed)
}

test('any JSON value gets a clear verdict', () => {
  fc.assert(fc.property(fc.jsonValue({ stringUnit: 'binary' }), expectVerdict), fuzz)
})

test('a scenario with one field changed, renamed or removed gets a clear verdict', () => {
  const replacement = fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.double(), fc.nat(500), fc.constant(undefined))
  const newName = fc.option(fc.string({ unit: 'binary-ascii' }), { freq: 2 })
  fc.assert(
    fc.property(fc.constantFrom(...samples), fc.nat(), replacement, newName, (sample, pick, value, name) => {
      const document = structuredClone(sample)
      const all = [...places(document)]
      const [parent, key] = all[pick % all.length]
      parent[name === null || Array.isArray(parent) ? key : name] = value
      expectVerdict(document)
    }),
    fuzz,
  )
})

import { dagLimits, importDefaults } from '../../defaults/dag.ts'
import { BarterError } from '../errors.ts'
import { KiB } from '../text/units.ts'

/** How a file is cut into chunks; all sizes are bytes. */
export type ChunkerSpec =
  { type: 'size' | 'buzhash'; max: number } | { type: 'rabin'; min: number; average: number; max: number }

/** Bytes that the rolling hash looks at, and so the least that a chunk can have. */
export const rabinWindowBytes = 16

/** The bounds of a buzhash chunk, which are fixed. */
export const buzhashBytes = { min: 128 * KiB, max: 512 * KiB } as const

export const chunkerForms = 'size-BYTES, buzhash, rabin, rabin-AVERAGE or rabin-MIN-AVERAGE-MAX'

export function parseChunker(text: string): ChunkerSpec {
  const spec = readChunker(text)
  if (spec.max > dagLimits.chunkBytes) {
    throw invalid(`chunker parameters may not exceed the maximum chunk size of ${dagLimits.chunkBytes}`)
  }
  if (spec.type !== 'rabin') {
    if (spec.max === 0) throw invalid('chunker size must be greater than 0')
  } else if (spec.min < rabinWindowBytes) {
    throw invalid(`rabin min must be greater than ${rabinWindowBytes}`)
  } else if (spec.min >= spec.average) {
    throw invalid('incorrect format: rabin-min must be smaller than rabin-avg')
  } else if (spec.average >= spec.max) {
    throw invalid('incorrect format: rabin-avg must be smaller than rabin-max')
  }
  return spec
}

/** Checks the form, and not whether the sizes can be used. */
export function readChunker(text: string): ChunkerSpec {
  if (text === '' || text === 'default') return { type: 'size', max: importDefaults.chunkBytes }
  if (text === 'buzhash') return { type: 'buzhash', max: buzhashBytes.max }
  const fixed = /^size-(\d+)$/.exec(text)
  if (fixed) return { type: 'size', max: Number(fixed[1]) }
  const around = /^rabin(?:-(\d+))?$/.exec(text)
  if (around) {
    const average = Number(around[1] ?? importDefaults.chunkBytes)
    return { type: 'rabin', min: Math.floor(average / 3), average, max: Math.floor(average * 1.5) }
  }
  const bounded = /^rabin-(?:min:)?(\d+)-(?:avg:)?(\d+)-(?:max:)?(\d+)$/.exec(text)
  if (bounded) return { type: 'rabin', min: Number(bounded[1]), average: Number(bounded[2]), max: Number(bounded[3]) }
  throw invalid(`unrecognized chunker option: ${JSON.stringify(text)}; barter offers ${chunkerForms}`)
}

function invalid(message: string): BarterError {
  return new BarterError('bad-input', message)
}

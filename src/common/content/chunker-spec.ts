import { dagLimits, importDefaults } from '../../defaults/dag.ts'
import { BarterError } from '../errors.ts'

/** How a file is cut into chunks; all sizes are bytes. */
export type ChunkerSpec = { type: 'size'; max: number } | { type: 'rabin'; min: number; average: number; max: number }

/** Bytes that the rolling hash looks at, and so the least that a chunk can have. */
export const rabinWindowBytes = 16

/** Reads `size-BYTES`, `rabin`, `rabin-AVERAGE` or `rabin-MIN-AVERAGE-MAX`. */
export function parseChunker(text: string): ChunkerSpec {
  const spec = specOf(text)
  if (spec.max > dagLimits.chunkBytes) {
    throw invalid(`chunker parameters may not exceed the maximum chunk size of ${dagLimits.chunkBytes}`)
  }
  if (spec.type === 'size') {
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

function specOf(text: string): ChunkerSpec {
  if (text === '' || text === 'default') return { type: 'size', max: importDefaults.chunkBytes }
  const fixed = /^size-(\d+)$/.exec(text)
  if (fixed) return { type: 'size', max: Number(fixed[1]) }
  const around = /^rabin(?:-(\d+))?$/.exec(text)
  if (around) {
    const average = Number(around[1] ?? importDefaults.chunkBytes)
    return { type: 'rabin', min: Math.floor(average / 3), average, max: Math.floor(average * 1.5) }
  }
  const bounded = /^rabin-(?:min:)?(\d+)-(?:avg:)?(\d+)-(?:max:)?(\d+)$/.exec(text)
  if (bounded) return { type: 'rabin', min: Number(bounded[1]), average: Number(bounded[2]), max: Number(bounded[3]) }
  const forms = 'size-BYTES, rabin, rabin-AVERAGE or rabin-MIN-AVERAGE-MAX'
  throw invalid(`unrecognized chunker option: ${JSON.stringify(text)}; barter offers ${forms}`)
}

function invalid(message: string): BarterError {
  return new BarterError('bad-input', message)
}

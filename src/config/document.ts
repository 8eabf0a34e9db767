import { BarterError } from '../common/errors.ts'

/** Settings as they stand in the file: nothing checked, nothing filled in. */
export type ConfigDocument = Record<string, unknown>

export function isDocument(value: unknown): value is ConfigDocument {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

/** `base` with `changes` laid over it: groups merge, while lists and plain values are replaced. */
export function mergeDocuments(base: ConfigDocument, changes: ConfigDocument): ConfigDocument {
  const merged = new Map(Object.entries(base))
  for (const [key, change] of Object.entries(changes)) {
    const current = merged.get(key)
    if (change === undefined) continue
    merged.set(key, isDocument(current) && isDocument(change) ? mergeDocuments(current, change) : change)
  }
  return Object.fromEntries(merged)
}

export function valueAt(document: unknown, path: readonly PropertyKey[]): unknown {
  let value = document
  for (const key of path) {
    if (typeof value !== 'object' || value === null || !Object.hasOwn(value, key)) return undefined
    value = Reflect.get(value, key)
  }
  return value
}

/** A copy of `document` that has `value` at `path`. */
export function withValue(document: ConfigDocument, path: readonly string[], value: unknown): ConfigDocument {
  const [key, ...rest] = path
  if (key === undefined || key === '__proto__') throw new BarterError('bad-input', `${key} cannot be a key`)
  const group = valueAt(document, [key])
  return { ...document, [key]: rest.length === 0 ? value : withValue(isDocument(group) ? group : {}, rest, value) }
}

import { z } from 'zod'
import { type ConfigDocument, isDocument } from './document.ts'
import { configSchema } from './schema.ts'

/** The JSON Schema of one key, as far as it is read here. */
export interface KeySchema {
  type?: string | string[]
  title?: string
  description?: string
  default?: unknown
  enum?: unknown[]
  const?: unknown
  anyOf?: KeySchema[]
  items?: KeySchema
  properties?: Record<string, KeySchema>
  additionalProperties?: KeySchema | boolean
  secret?: boolean
}

/** Every key that barter reads, as a JSON Schema. */
export const rootKey = z.toJSONSchema(configSchema, {
  io: 'input',
  override({ zodSchema, jsonSchema }) {
    // zod leaves out the default of a key whose value it converts.
    const { def } = zodSchema._zod
    if (def.type === 'default') jsonSchema.default = def.defaultValue
    // A group that may be null is read as a group, so that its keys are known too.
    const [group, other] = jsonSchema.anyOf ?? []
    if (def.type === 'nullable' && group?.type === 'object' && other?.type === 'null') {
      Object.assign(jsonSchema, group, { type: ['object', 'null'], anyOf: undefined })
    }
  },
}) as KeySchema

export function takes(key: KeySchema, type: 'string' | 'object' | 'null'): boolean {
  return [key, ...(key.anyOf ?? [])].some((form) => [form.type].flat().includes(type))
}

/** The schema of the key `name` in a group, or of any entry of a map. */
export function childKey(parent: KeySchema, name: string): KeySchema | undefined {
  if (parent.properties) return Object.hasOwn(parent.properties, name) ? parent.properties[name] : undefined
  return typeof parent.additionalProperties === 'object' ? parent.additionalProperties : undefined
}

export function keyAt(path: readonly PropertyKey[], root: KeySchema = rootKey): KeySchema | undefined {
  return path.reduce<KeySchema | undefined>(
    (parent, name) => parent && (typeof name === 'number' ? parent.items : childKey(parent, String(name))),
    root,
  )
}

/** A key as people write it: `Peering.Peers[0].ID`. A name that is not plain is quoted, so it stays one line. */
export function keyName(path: readonly PropertyKey[]): string {
  const parts = path.map((part) => {
    if (typeof part === 'number') return `[${part}]`
    return /^[\w$-]+$/.test(String(part)) ? `.${String(part)}` : `[${JSON.stringify(part)}]`
  })
  return parts.join('').replace(/^\./, '')
}

/** Every default below `group`, as it would be written in the file. */
export function defaultsOf(group: KeySchema): ConfigDocument {
  const entries = Object.entries(group.properties ?? {}).map(([name, key]) => [
    name,
    key.properties ? defaultsOf(key) : structuredClone(key.default),
  ])
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined))
}

/** The paths of the secrets that `value` holds. */
export function secretPaths(value: unknown, key: KeySchema = rootKey): string[][] {
  if (key.secret) return [[]]
  if (!isDocument(value)) return []
  return Object.entries(value).flatMap(([name, inner]) => {
    const child = childKey(key, name)
    return child ? secretPaths(inner, child).map((path) => [name, ...path]) : []
  })
}

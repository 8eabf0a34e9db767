import { isDeepStrictEqual } from 'node:util'
import { BarterError, messageOf } from '../common/errors.ts'
import { formatDuration, parseDuration, parseSize } from '../common/text/units.ts'
import { type ConfigDocument, isDocument } from './document.ts'
import { childKey, keyAt, keyName } from './keys.ts'
import { type KuboKey, kuboRootKey } from './kubo-schema.ts'

type Path = readonly (string | number)[]

/** How Kubo spells a key that is left at its default. */
const UNSET = [null, undefined, '', 'default', 'null']

const GO_DURATION = /^[+-]?(0|((\d+(\.\d*)?|\.\d+)(ns|[uµμ]s|ms|s|m|h))+)$/
const GO_SIZE = /^[\d.,]+ *([kmgtpe]i?)?b?$/i

const TYPE_NAMES: Record<string, string> = {
  boolean: 'true or false',
  integer: 'a whole number',
  string: 'text',
  array: 'a list in [ ]',
  object: 'a group of keys in { }',
}

export function kuboKeyAt(path: Path): KuboKey | undefined {
  return keyAt(path, kuboRootKey) as KuboKey | undefined
}

export function isKubosKey(group: Path, name: string): boolean {
  return kuboKeyAt([...group, name]) !== undefined
}

export function isUnsetForKubo(value: unknown): boolean {
  return UNSET.some((spelling) => spelling === value)
}

/** A duration or size as a number, so that `60m` and `1h` compare equal. */
function amountOf(value: unknown, { title }: KuboKey): unknown {
  try {
    if (title === 'duration') return parseDuration(String(value))
    return title === 'size' ? parseSize(String(value)) : value
  } catch {
    return value
  }
}

/** The keys at and below `path` whose values somebody chose. Where blocks lie is no choice that barter could follow. */
export function chosenKeys(path: Path, value: unknown): string[] {
  if (path.join('.') === 'Datastore.Spec') return []
  if (isDocument(value)) return Object.entries(value).flatMap(([name, inner]) => chosenKeys([...path, name], inner))
  const key = kuboKeyAt(path) ?? {}
  const usual = [[], key.default, key.likeBarter].map((each) => amountOf(each, key))
  const isUsual = isUnsetForKubo(value) || usual.some((each) => isDeepStrictEqual(each, amountOf(value, key)))
  return isUsual ? [] : [keyName(path)]
}

function typeOf(value: unknown): string {
  if (Array.isArray(value)) return 'array'
  return Number.isInteger(value) ? 'integer' : typeof value
}

function inKubosForm(value: unknown, key: KuboKey): unknown {
  if (isDocument(value)) {
    const entries = Object.entries(value).map(([name, inner]) => {
      const child = childKey(key, name) as KuboKey | undefined
      return [name, child ? inKubosForm(inner, child) : inner]
    })
    return Object.fromEntries(entries)
  }
  // Kubo takes an empty string for "unset" only where it reads text.
  if (isUnsetForKubo(value)) return typeof value === 'string' && key.type === 'integer' ? null : value
  const amount = amountOf(value, key)
  if (key.title === undefined || typeof amount !== 'number') return value
  if (key.title === 'duration') return GO_DURATION.test(String(value)) ? String(value) : formatDuration(amount)
  if (key.type === 'integer') return amount
  const isReadable = [key.type].flat().includes(typeOf(value)) && GO_SIZE.test(String(value))
  return isReadable ? value : `${amount}B`
}

/** The same settings, with the durations and sizes that only barter could read, such as `2 days`, in Kubo's spelling. */
export function inKubosForms(document: ConfigDocument): ConfigDocument {
  return inKubosForm(document, kuboRootKey) as ConfigDocument
}

/** Refuses a value that Kubo could not read, in the keys that barter keeps for it and does not check itself. */
export function checkKubosKeys(value: unknown, path: string[] = []): void {
  const key = kuboKeyAt(path)
  if (key?.type === undefined || value === null || value === undefined) return
  if (keyAt(path) === undefined) {
    try {
      if ('const' in key && !isDeepStrictEqual(value, key.const)) throw new Error('Kubo has retired this setting')
      const types = [key.type].flat()
      if (!types.includes(typeOf(value)))
        throw new Error(`expected ${types.map((type) => TYPE_NAMES[type]).join(' or ')}`)
      if (key.title === 'duration' && !isUnsetForKubo(value)) parseDuration(String(value))
      if (key.title === 'size') parseSize(String(value))
      if (Array.isArray(value) && value.some((item) => typeof item !== 'string'))
        throw new Error('expected a list of texts')
    } catch (error) {
      throw new BarterError('bad-input', `${keyName(path)}: ${messageOf(error)}`)
    }
  }
  if (isDocument(value)) for (const [name, inner] of Object.entries(value)) checkKubosKeys(inner, [...path, name])
}

import { BarterError } from '../common/errors.ts'
import { nearest } from '../common/text/nearest.ts'
import { type ConfigDocument, isDocument } from './document.ts'
import { childKey, type KeySchema, keyAt, keyName, rootKey, takes } from './keys.ts'
import { chosenKeys, isKubosKey, isUnsetForKubo } from './kubo-keys.ts'

type Path = (string | number)[]

function pathsOfKeys(group: KeySchema): string[][] {
  return Object.entries(group.properties ?? {}).flatMap(([name, key]) => [
    [name],
    ...pathsOfKeys(key).map((path) => [name, ...path]),
  ])
}

/** The key that was probably meant: a neighbour with a like name, or one of the same name in another group. */
function intendedKey(group: Path, name: string): string | undefined {
  const neighbour = nearest(name, Object.keys(keyAt(group)?.properties ?? {}))
  if (neighbour) return keyName([...group, neighbour])
  const elsewhere = pathsOfKeys(rootKey).filter((path) => path.at(-1) === name || path.join('.') === name)
  return elsewhere.length === 1 ? elsewhere[0]?.join('.') : undefined
}

export function unusedKeyNote(key: string): string {
  return `${key} is a Kubo setting that barter does not use`
}

/** Says why a key is neither barter's nor Kubo's. It is `mistyped` when it is close to one that is. */
export function explainUnknownKey(group: Path, name: string): { message: string; mistyped: boolean } {
  const key = keyName([...group, name])
  const intended = intendedKey(group, name)
  const hint = intended ? `; did you mean ${intended}?` : ''
  return { message: `${key} is not a setting${hint}`, mistyped: intended !== undefined }
}

/** Kubo writes `null` for a key left at its default, and in places an empty string or a word. */
function isUnset(value: unknown, key: KeySchema): boolean {
  if (value === undefined) return true
  if (value === null) return !takes(key, 'null')
  return isUnsetForKubo(value) && (key.enum !== undefined || key.title === 'duration' || key.title === 'size')
}

/**
 * Parts the keys that barter reads from those it ignores, with a warning for each that somebody chose. `unknown` tells of
 * those that are not Kubo's either. A mistyped key is an error.
 */
export function sift(document: ConfigDocument): { known: ConfigDocument; warnings: string[]; unknown: string[] } {
  const warnings: string[] = []
  const unknown: string[] = []

  function keep(value: unknown, key: KeySchema, path: Path): unknown {
    const { items } = key
    if (Array.isArray(value) && items) return value.map((item, index) => keep(item, items, [...path, index]))
    if (!isDocument(value) || !takes(key, 'object')) return value
    const kept: [string, unknown][] = []
    for (const [name, inner] of Object.entries(value)) {
      const child = childKey(key, name)
      if (child) {
        if (!isUnset(inner, child)) kept.push([name, keep(inner, child, [...path, name])])
      } else if (isKubosKey(path, name)) {
        for (const chosen of chosenKeys([...path, name], inner)) warnings.push(`${unusedKeyNote(chosen)}; ignored`)
      } else if (name !== '$schema') {
        const { message, mistyped } = explainUnknownKey(path, name)
        if (mistyped) throw new BarterError('bad-input', message)
        unknown.push(message)
        warnings.push(`${message}; ignored`)
      }
    }
    return Object.fromEntries(kept)
  }

  return { known: keep(document, rootKey, []) as ConfigDocument, warnings, unknown }
}

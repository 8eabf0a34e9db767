import { randomBytes } from 'node:crypto'
import { readFile } from 'node:fs/promises'
import { BarterError } from '../common/errors.ts'
import { parseJson } from '../common/text/json.ts'
import { type ConfigDocument, isDocument, mergeDocuments, valueAt, withValue } from './document.ts'
import { loadConfig, updateConfig } from './file.ts'
import { defaultsOf, type KeySchema, keyAt, keyName, rootKey, secretPaths, takes } from './keys.ts'
import { checkKubosKeys, inKubosForms, kuboKeyAt } from './kubo-keys.ts'
import { kuboRootKey } from './kubo-schema.ts'
import { configPath } from './location.ts'
import { requireDocument } from './parse.ts'
import { withProfiles } from './profiles.ts'
import { rewriteFile } from './rewrite.ts'
import { checkServiceKeys } from './sections/pinning.ts'
import { explainUnknownKey, sift, unusedKeyNote } from './sift.ts'

/** The paths of the secrets in a document, under barter's keys and under Kubo's. */
function secretsIn(document: ConfigDocument): string[][] {
  return [...secretPaths(document), ...secretPaths(document, kuboRootKey)]
}

/** A value without the keys that neither barter nor Kubo has, since nothing tells whether they are secret. */
function withoutStrangers(value: unknown, path: string[]): unknown {
  const isGroup = [keyAt(path), kuboKeyAt(path)].some((key) => key?.properties || key?.additionalProperties)
  if (!isDocument(value) || !isGroup) return value
  const kept = Object.entries(value).filter(([name]) => keyAt([...path, name]) ?? kuboKeyAt([...path, name]))
  return Object.fromEntries(kept.map(([name, inner]) => [name, withoutStrangers(inner, [...path, name])]))
}

/** What may be shown of a config: barter's keys with their defaults and those of Kubo's that it holds, less the secrets. */
function visible(document: ConfigDocument): ConfigDocument {
  const own = mergeDocuments(defaultsOf(rootKey), sift(document).known)
  const held = withoutStrangers(document, []) as ConfigDocument
  // The first merge only keeps the keys in barter's order.
  const full = inKubosForms(mergeDocuments(mergeDocuments(own, held), own))
  return JSON.parse(JSON.stringify(secretsIn(full).reduce((rest, path) => withValue(rest, path, undefined), full)))
}

export async function showSettings(repoPath: string): Promise<ConfigDocument> {
  return visible((await loadConfig(repoPath)).document)
}

function findKey(name: string): { path: string[]; key: KeySchema } {
  const path = name.trim().split('.')
  const anyKeyAt = (length: number): KeySchema | undefined =>
    keyAt(path.slice(0, length)) ?? kuboKeyAt(path.slice(0, length))
  const key = anyKeyAt(path.length)
  if (key) return { path, key }
  const depth = path.findIndex((_, index) => !anyKeyAt(index + 1))
  // What a plugin's settings hold is the plugin's affair.
  if (anyKeyAt(depth)?.secret && anyKeyAt(depth)?.type === undefined) return { path, key: { secret: true } }
  throw new BarterError('bad-input', explainUnknownKey(path.slice(0, depth), path[depth] ?? '').message)
}

/** The value of a key in what `showSettings` gave, or `null` for one that is unset and has no default. */
export function settingIn(shown: ConfigDocument, name: string): unknown {
  const { path, key } = findKey(name)
  if (key.secret) throw new BarterError('bad-input', `${name} is a secret and is never shown; it is in the config file`)
  return valueAt(shown, path) ?? (keyAt(path) ? undefined : key.default) ?? null
}

/** Text for a key that cannot hold text is read as JSON, so that `--json` is needed only where both would fit. */
function valueFromText(text: string, key: KeySchema): unknown {
  if (takes(key, 'string') || (key.secret && key.type === undefined)) return text
  try {
    return parseJson(text, 'the value')
  } catch {
    return text
  }
}

/** For a caller who cannot see the secrets. */
async function editBlindly(repoPath: string, edit: (current: ConfigDocument) => ConfigDocument): Promise<void> {
  await updateConfig(repoPath, (current) => {
    const edited = edit(current)
    checkServiceKeys(current, edited)
    return edited
  })
}

export interface SettingOutcome {
  /** What may be shown of the new value. */
  value: unknown
  warnings: string[]
}

/** Sets a key; `null` restores the default. One that only Kubo uses is kept in the file, with a warning. */
export async function setSetting(
  repoPath: string,
  name: string,
  text: string,
  isJson: boolean,
): Promise<SettingOutcome> {
  const { path, key } = findKey(name)
  if (path[0] === 'Identity') throw new BarterError('bad-input', 'Identity can be changed only in the config file')
  const value = isJson ? parseJson(text, 'the value') : valueFromText(text, key)
  const change = withValue({}, path, value)
  const { unknown, warnings } = sift(change)
  if (unknown[0]) throw new BarterError('bad-input', unknown[0])
  checkKubosKeys(change)
  await editBlindly(repoPath, (current) => withValue(current, path, value ?? (takes(key, 'null') ? null : undefined)))
  return {
    value: valueAt(await showSettings(repoPath), path) ?? null,
    warnings: keyAt(path) ? warnings : [unusedKeyNote(keyName(path))],
  }
}

/** Replaces the config but for the identity. Secrets that `config show` left out are carried over. */
export async function replaceSettings(repoPath: string, text: string): Promise<void> {
  const replacement = requireDocument(parseJson(text, 'the new config'))
  checkKubosKeys(replacement)
  await editBlindly(repoPath, (current) => {
    const [held, given] = [current, replacement].map((document) => valueAt(document, ['Identity', 'PrivKey']))
    if (given && given !== held) {
      throw new BarterError(
        'bad-input',
        'the new config holds another Identity.PrivKey, which can be set only in the config file',
      )
    }
    return secretsIn(current)
      .filter((path) => isDocument(valueAt(replacement, path.slice(0, -1))) && !valueAt(replacement, path))
      .reduce((rest, path) => withValue(rest, path, valueAt(current, path)), {
        ...replacement,
        Identity: current.Identity,
      } as ConfigDocument)
  })
}

export interface ProfileOutcome {
  before: ConfigDocument
  after: ConfigDocument
}

/** Applies profiles, first saving the file as it was beside it, as `config-pre-NAME-…`. */
export async function applyProfiles(repoPath: string, names: string, dryRun: boolean): Promise<ProfileOutcome> {
  const { document } = await loadConfig(repoPath)
  let after = await withProfiles(document, [names])
  if (!dryRun) {
    await updateConfig(repoPath, async (current) => {
      const backup = `${configPath(repoPath)}-pre-${names.replace(/[\s,]+/g, '-')}-${randomBytes(4).toString('hex')}`
      await rewriteFile(backup, () => readFile(configPath(repoPath)))
      after = await withProfiles(current, [names])
      return after
    })
  }
  return { before: visible(document), after: visible(after) }
}

import { randomBytes } from 'node:crypto'
import { readFile } from 'node:fs/promises'
import { BarterError } from '../common/errors.ts'
import { parseJson } from '../common/text/json.ts'
import { type ConfigDocument, isDocument, mergeDocuments, valueAt, withValue } from './document.ts'
import { configPath, loadConfig, updateConfig } from './file.ts'
import { defaultsOf, type KeySchema, keyAt, rootKey, secretPaths, takes } from './keys.ts'
import { requireDocument } from './parse.ts'
import { withProfiles } from './profiles.ts'
import { rewriteFile } from './rewrite.ts'
import { explainUnknownKey, sift } from './sift.ts'

/**
 * What may be shown of a config: barter's keys with their defaults, less the secrets. Ignored keys are left out too,
 * since Kubo keeps tokens under several of them.
 */
function visible(document: ConfigDocument): ConfigDocument {
  const full = mergeDocuments(defaultsOf(rootKey), sift(document).known)
  return JSON.parse(JSON.stringify(secretPaths(full).reduce((rest, path) => withValue(rest, path, undefined), full)))
}

export async function showSettings(repoPath: string): Promise<ConfigDocument> {
  return visible((await loadConfig(repoPath)).document)
}

function findKey(name: string): { path: string[]; key: KeySchema } {
  const path = name.trim().split('.')
  const key = keyAt(path)
  if (key) return { path, key }
  const depth = path.findIndex((_, index) => !keyAt(path.slice(0, index + 1)))
  throw new BarterError('bad-input', explainUnknownKey(path.slice(0, depth), path[depth] ?? '').message)
}

/** The value of a key, or `null` for one that is unset and has no default. */
export async function getSetting(repoPath: string, name: string): Promise<unknown> {
  const { path, key } = findKey(name)
  if (key.secret) throw new BarterError('bad-input', `${name} is a secret and is never shown; it is in the config file`)
  return valueAt(await showSettings(repoPath), path) ?? null
}

/** Text for a key that cannot hold text is read as JSON, so that `--json` is needed only where both would fit. */
function valueFromText(text: string, key: KeySchema): unknown {
  if (takes(key, 'string')) return text
  try {
    return parseJson(text, 'the value')
  } catch {
    return text
  }
}

/** Sets a key and returns what may be shown of its new value. `null` restores the default. */
export async function setSetting(repoPath: string, name: string, text: string, isJson: boolean): Promise<unknown> {
  const { path, key } = findKey(name)
  if (path[0] === 'Identity') throw new BarterError('bad-input', 'Identity can be changed only in the config file')
  const value = isJson ? parseJson(text, 'the value') : valueFromText(text, key)
  const [ignored] = sift(withValue({}, path, value)).warnings
  if (ignored) throw new BarterError('bad-input', ignored.replace(/; ignored$/, ''))
  await updateConfig(repoPath, (document) =>
    withValue(document, path, value ?? (takes(key, 'null') ? null : undefined)),
  )
  return valueAt(await showSettings(repoPath), path) ?? null
}

/** Replaces the config but for the identity. Secrets that `config show` left out are carried over. */
export async function replaceSettings(repoPath: string, text: string): Promise<void> {
  const replacement = requireDocument(parseJson(text, 'the new config'))
  if (valueAt(replacement, ['Identity', 'PrivKey'])) {
    throw new BarterError(
      'bad-input',
      'the new config holds Identity.PrivKey, which can be set only in the config file',
    )
  }
  await updateConfig(repoPath, (current) =>
    secretPaths(current)
      .filter((path) => isDocument(valueAt(replacement, path.slice(0, -1))) && !valueAt(replacement, path))
      .reduce((next, path) => withValue(next, path, valueAt(current, path)), {
        ...replacement,
        Identity: current.Identity,
      } as ConfigDocument),
  )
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

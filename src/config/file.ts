import { mkdir } from 'node:fs/promises'
import { isDeepStrictEqual } from 'node:util'
import type { PrivateKey } from '@libp2p/interface'
import { applyEdits, modify, stripComments } from 'jsonc-parser'
import { BarterError, codeOf, messageOf } from '../common/errors.ts'
import { parseJson } from '../common/text/json.ts'
import { readTextFile } from '../common/text/text-file.ts'
import { DEFAULT_SHARDING } from '../defaults/store.ts'
import { type ConfigDocument, isDocument, mergeDocuments, valueAt, withValue } from './document.ts'
import { defaultsOf, rootKey } from './keys.ts'
import { inKubosForms } from './kubo-keys.ts'
import { configPath, ownConfigPath } from './location.ts'
import { type ParsedConfig, parseConfig, requireDocument } from './parse.ts'
import { withProfiles } from './profiles.ts'
import { rewriteFile } from './rewrite.ts'
import type { Config, ConfigInput } from './schema.ts'

/** Kubo opens no config without this. barter does not read it. */
const KUBO_DATASTORE = {
  type: 'mount',
  mounts: [
    { mountpoint: '/blocks', type: 'flatfs', path: 'blocks', shardFunc: DEFAULT_SHARDING, sync: true },
    { mountpoint: '/', type: 'levelds', path: 'datastore', compression: 'none' },
  ],
}

async function readConfigText(repoPath: string, warn?: (warning: string) => void): Promise<string> {
  try {
    return await readTextFile(configPath(repoPath), warn)
  } catch (error) {
    if (error instanceof BarterError) throw error
    const isOwn = configPath(repoPath) === ownConfigPath(repoPath)
    if (codeOf(error) === 'ENOENT' && isOwn)
      throw new BarterError('not-found', `no repo in ${repoPath}; run 'barter init'`)
    throw new BarterError('failed', `cannot read ${configPath(repoPath)}: ${messageOf(error)}`)
  }
}

/** Runs a check of the file's content, putting the file's name before its error. */
function inFile<Result>(repoPath: string, check: () => Result): Result {
  try {
    return check()
  } catch (error) {
    throw new BarterError('bad-input', `${configPath(repoPath)}: ${messageOf(error)}`)
  }
}

function toDocument(text: string, repoPath: string): ConfigDocument {
  const value = parseJson(text, configPath(repoPath))
  return inFile(repoPath, () => requireDocument(value))
}

export async function loadConfig(repoPath: string): Promise<ParsedConfig & { document: ConfigDocument }> {
  const ofText: string[] = []
  const document = toDocument(await readConfigText(repoPath, (warning) => ofText.push(warning)), repoPath)
  const { config, warnings } = inFile(repoPath, () => parseConfig(document))
  return { document, config, warnings: [...ofText, ...warnings] }
}

export interface NewConfig {
  /** Settings to start from, below the profiles. */
  template?: ConfigDocument
  profiles?: readonly string[]
  /** A new Ed25519 key by default. */
  privateKey?: PrivateKey
  /** Laid over the profiles. */
  settings?: ConfigInput
}

/** Writes a new node's config with the defaults spelled out, so that the file shows what can be set. */
export async function createConfig(
  repoPath: string,
  { template, profiles, privateKey, settings }: NewConfig,
): Promise<Config> {
  const [{ generateKeyPair }, { identityOf }] = await Promise.all([
    import('@libp2p/crypto/keys'),
    import('./identity.ts'),
  ])
  const Identity = identityOf(privateKey ?? (await generateKeyPair('Ed25519')))
  // Kubo does not start if hole punching is spelled out while the relay client is off.
  const spelled = withValue(defaultsOf(rootKey), ['Swarm', 'EnableHolePunching'], undefined)
  const defaults = withValue(spelled, ['Datastore', 'Spec'], KUBO_DATASTORE)
  const base = { ...mergeDocuments(defaults, template ?? {}), Identity }
  const document = inKubosForms(mergeDocuments(await withProfiles(base, profiles ?? []), settings ?? {}))
  const { config } = parseConfig(document)
  await mkdir(repoPath, { recursive: true, mode: 0o700 })
  await rewriteFile(ownConfigPath(repoPath), async () => `${JSON.stringify(document, null, 2)}\n`)
  return config
}

/** Edits only what differs, so the comments, order and layout that a person gave the file stay. */
function editText(text: string, before: unknown, after: unknown, path: string[]): string {
  if (isDeepStrictEqual(before, after)) return text
  if (!isDocument(before) || !isDocument(after)) {
    return applyEdits(text, modify(text, path, after, { formattingOptions: { insertSpaces: true, tabSize: 2 } }))
  }
  return Object.keys({ ...before, ...after }).reduce(
    (edited, key) => editText(edited, valueAt(before, [key]), valueAt(after, [key]), [...path, key]),
    text,
  )
}

function rewriteText(text: string, before: ConfigDocument, after: ConfigDocument): string {
  const hasComments = stripComments(text) !== text
  return hasComments ? editText(text, before, after, []) : `${JSON.stringify(after, null, 2)}\n`
}

/** Saves what `change` makes of the file, unless that is no valid config. It may also edit its argument in place. */
export async function updateConfig(
  repoPath: string,
  // biome-ignore lint/suspicious/noConfusingVoidType: a change made in place returns nothing
  change: (document: ConfigDocument) => ConfigDocument | void | Promise<ConfigDocument>,
): Promise<Config> {
  await readConfigText(repoPath)
  let saved!: Config
  await rewriteFile(configPath(repoPath), async () => {
    const text = await readConfigText(repoPath)
    const before = toDocument(text, repoPath)
    const draft = structuredClone(before)
    const after = inKubosForms((await change(draft)) ?? draft)
    saved = parseConfig(after).config
    return rewriteText(text, before, after)
  })
  return saved
}

export function setConfigValue(repoPath: string, key: string, value: unknown): Promise<Config> {
  return updateConfig(repoPath, (document) => withValue(document, key.split('.'), value))
}

import { BarterError } from '../../common/errors.ts'
import { printable } from '../../common/text/printable.ts'
import { decodeText } from '../../common/text/text-file.ts'
import type { ConfigDocument } from '../../config/document.ts'
import { profileWarnings } from '../../config/profiles.ts'
import { applyProfiles, replaceSettings, setSetting, settingIn, showSettings } from '../../config/settings.ts'
import { MAX_TEXT_FILE_BYTES } from '../../defaults/config.ts'
import { command } from '../framework/command.ts'
import { readSmallUpload } from '../shared/small-upload.ts'
import { edit } from './edit.ts'
import { withAutoExpanded } from './expand-auto.ts'

const asJson = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`

const expandAuto = { type: 'bool', help: 'Show what each `auto` stands for.' } as const

async function shown(repoPath: string, expands: boolean | undefined): Promise<ConfigDocument> {
  const settings = await showSettings(repoPath)
  return expands ? withAutoExpanded(settings, repoPath) : settings
}

/** Kubo's replies have no such field, so it is there only when there is something to say. */
const withWarnings = (Warnings: string[]): { Warnings?: string[] } => (Warnings.length > 0 ? { Warnings } : {})

const show = command({
  summary: 'Show every setting, without secrets.',
  options: { 'expand-auto': expandAuto },
  output: 'value',
  run: ({ repoPath, options }) => shown(repoPath, options['expand-auto']),
  text: asJson,
})

const replace = command({
  summary: 'Replace the config with a file, keeping the identity.',
  description: 'Secrets that `config show` leaves out are carried over, so its output can be edited and given back.',
  arguments: [{ name: 'file', help: 'The new config.', type: 'file', required: true }],
  output: 'value',
  async run({ repoPath, uploads }) {
    const file = await readSmallUpload(uploads, 'the new config', MAX_TEXT_FILE_BYTES)
    await replaceSettings(repoPath, decodeText(file))
  },
})

/** One line for each key whose value differs. */
function differences(before: unknown, after: unknown, path: string[] = []): string[] {
  const [was, is] = [before, after].map((value) => JSON.stringify(value ?? null))
  if (was === is) return []
  if (!is?.startsWith('{')) return [`${path.join('.')}: ${was} -> ${is}\n`]
  const [oldGroup, newGroup] = [Object(before), Object(after)]
  return Object.keys(newGroup).flatMap((key) => differences(oldGroup[key], newGroup[key], [...path, key]))
}

const apply = command({
  summary: 'Apply a profile to the config, keeping a backup.',
  description: 'The backup is `config-pre-PROFILE-…` in the repo. `barter init --help` lists the profiles.',
  arguments: [{ name: 'profile', help: 'A profile, or several with commas between them.', required: true }],
  options: { 'dry-run': { type: 'bool', help: 'Show what would change, and change nothing.', default: false } },
  output: 'value',
  async run({ repoPath, args: [names = ''], options }) {
    const { before, after } = await applyProfiles(repoPath, names, options['dry-run'])
    return { OldCfg: before, NewCfg: after, ...withWarnings(profileWarnings([names])) }
  },
  warning: ({ Warnings }) => Warnings,
  text: ({ OldCfg, NewCfg }) => differences(OldCfg, NewCfg).join('') || 'The config already has these settings.\n',
})

export default command({
  summary: 'Get or set a setting.',
  description: `A running daemon takes up changes when it is restarted. For example:

  barter config Datastore.StorageMax 50GB
  barter config --json Addresses.Swarm '["/ip4/0.0.0.0/tcp/4002"]'
  barter config --json Datastore.StorageMax null    (back to the default)`,
  arguments: [
    { name: 'key', help: 'A key, with dots between its parts, such as Addresses.API.', required: true },
    { name: 'value', help: 'The value to set.' },
  ],
  options: {
    bool: { type: 'bool', help: 'The value is true or false.', default: false },
    json: { type: 'bool', help: 'The value is JSON.', default: false },
    'expand-auto': expandAuto,
  },
  subcommands: {
    show,
    edit,
    replace,
    profile: command({ summary: 'Change several settings at once.', subcommands: { apply } }),
  },
  output: 'value',
  async run({
    repoPath,
    args: [key = '', value],
    options,
  }): Promise<{ Key: string; Value: unknown; Warnings?: string[] }> {
    if (value === undefined) return { Key: key, Value: settingIn(await shown(repoPath, options['expand-auto']), key) }
    if (options['expand-auto'])
      throw new BarterError('bad-input', '--expand-auto can only be used for reading config values')
    if (options.bool && value !== 'true' && value !== 'false') {
      throw new BarterError('bad-input', `with --bool the value is true or false, not ${JSON.stringify(value)}`)
    }
    const outcome = await setSetting(repoPath, key, value, options.json || options.bool)
    return { Key: key, Value: outcome.value, ...withWarnings(outcome.warnings) }
  },
  warning: ({ Warnings }) => Warnings,
  text({ Value }, { args }) {
    if (args.length > 1) return ''
    return typeof Value === 'string' ? `${printable(Value)}\n` : asJson(Value)
  },
})

import type { Options } from '../commands/framework/options.ts'
import { BarterError } from '../common/errors.ts'
import { aboutPath } from '../common/system/system-error.ts'
import { printable } from '../common/text/printable.ts'
import { readTextFile } from '../common/text/text-file.ts'
import { keyAt } from '../config/keys.ts'
import { profileWarnings } from '../config/profiles.ts'
import type { Config } from '../config/schema.ts'
import { checkFormat, FORMAT_VERSION, hasRepo } from '../repo/format.ts'

/** Makes the repo if there is none and the options allow it. Returns whether it did. */
export async function ensureRepo(repoPath: string, options: Options): Promise<boolean> {
  if (hasRepo(repoPath) || options.init === false) return false
  const [{ initRepo }, { readTemplate }] = await Promise.all([
    import('../repo/init.ts'),
    import('../commands/init/template.ts'),
  ])
  const file = options['init-config'] as string | undefined
  const text =
    file && (await readTextFile(file).catch((error: unknown) => Promise.reject(aboutPath('read', file, error))))
  const profiles = options['init-profile'] ? [String(options['init-profile'])] : []
  await initRepo(repoPath, { ...(file && readTemplate(text ?? '', file)), profiles })
  for (const warning of profileWarnings(profiles)) console.error(printable(`Warning: ${warning}`))
  return true
}

/** Opening a repo raises its format, after which an older barter refuses it. */
export async function refuseUpgrade(repoPath: string): Promise<void> {
  const format = await checkFormat(repoPath)
  if (format === FORMAT_VERSION) return
  throw new BarterError(
    'bad-input',
    `the repo has format ${format}, and this barter needs ${FORMAT_VERSION}: run 'barter repo migrate', or leave out --migrate=false`,
  )
}

/** What the options change in the settings, for this run. */
export function overridesOf(options: Options): (config: Config) => void {
  const types = keyAt(['Routing', 'Type'])?.enum ?? []
  const routing = options.routing === 'default' ? undefined : options.routing
  if (routing !== undefined && !types.includes(routing)) {
    throw new BarterError('bad-input', `option "routing" takes one of ${types.join(', ')}, not "${routing}"`)
  }
  return ({ Addresses, Routing, Pubsub, Ipns, Version }) => {
    if (options.api) Addresses.API = [String(options.api)]
    Routing.Type = (routing as typeof Routing.Type | undefined) ?? Routing.Type
    Pubsub.Enabled = Boolean(options['enable-pubsub-experiment'] ?? Pubsub.Enabled)
    Ipns.UsePubsub = Boolean(options['enable-namesys-pubsub'] ?? Ipns.UsePubsub)
    // A launcher's flag gives way to what the user has set, as in Kubo.
    Version.AgentSuffix ||= String(options['agent-version-suffix'] ?? '')
  }
}

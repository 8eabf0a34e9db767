import { BarterError } from '../../common/errors.ts'
import { didYouMean } from '../../common/text/nearest.ts'
import type { OptionSpec, OptionSpecs } from './command.ts'
import { refused } from './kubo-options.ts'
import { type Located, titleOf } from './lookup.ts'

/** Options that every command takes. */
export const globalOptions: OptionSpecs = {
  timeout: { type: 'string', help: 'Give up after this long, such as 30s or 1h.' },
  offline: { type: 'bool', help: 'Use only the blocks that are here.' },
  encoding: { type: 'string', aliases: ['enc'], help: 'The form of the output: text or json.' },
  'stream-channels': { type: 'bool', help: "Sent by Kubo's clients; output is always streamed." },
  'cid-base': { type: 'string', help: 'Write CIDs in this multibase, such as base32 or base36.' },
  'upgrade-cidv0-in-output': { type: 'bool', help: 'Write version 0 CIDs as version 1.' },
  api: { type: 'string', help: "The daemon to call, as a multiaddr or URL, in place of the repo's." },
  'api-auth': { type: 'string', help: 'A secret from API.Authorizations: bearer:TOKEN or basic:USER:PASSWORD.' },
  'repo-dir': { type: 'string', help: 'The repo, in place of $BARTER_PATH, $IPFS_PATH or ~/.barter.' },
  'config-file': { type: 'string', help: "A config to use in place of the repo's. A bare name is one in the repo." },
  config: refused('string', 'Kubo has split it into --repo-dir and --config-file', { aliases: ['c'] }),
  debug: { type: 'bool', aliases: ['D'], help: 'Log everything, and show where an error came from.' },
  local: { type: 'bool', aliases: ['L'], help: "Kubo's former name of --offline." },
  help: { type: 'bool', aliases: ['h'], help: 'Describe the command.' },
}

/** The global options that concern the calling program, and mean nothing to a daemon. */
export const callerOptionNames = ['api', 'api-auth', 'repo-dir', 'config-file', 'config', 'debug', 'local', 'help']

/** Values by each option's first name. */
export type Options = Record<string, boolean | string | number | string[] | undefined>

export interface NamedOption {
  name: string
  spec: OptionSpec
}

export function ownOptions({ command }: Located): NamedOption[] {
  return named(command.options ?? {})
}

export function named(specs: OptionSpecs): NamedOption[] {
  return Object.entries(specs).map(([name, spec]) => ({ name, spec }))
}

export function namesOf({ name, spec }: NamedOption): string[] {
  return [name, ...(spec.aliases ?? [])]
}

export function flagOf(name: string): string {
  return name.length === 1 ? `-${name}` : `--${name}`
}

export function findOption(located: Located, typed: string): NamedOption | undefined {
  const taken = [...ownOptions(located), ...named(located.inherited ?? {}), ...named(globalOptions)]
  return taken.find((option) => namesOf(option).includes(typed))
}

export function unknownOption(located: Located, typed: string): BarterError {
  const known = [...ownOptions(located), ...named(globalOptions)].flatMap(namesOf).filter((name) => name.length > 1)
  return new BarterError('bad-input', `unknown option "${typed}" for '${titleOf(located)}'${didYouMean(typed, known)}`)
}

/** How clients in Go, Java and Python say "no limit". */
const LARGEST_INT64 = '9223372036854775807'

function parseValue({ name, spec }: NamedOption, text: string): boolean | string | number {
  const refusal = (expected: string): BarterError =>
    new BarterError('bad-input', `option "${name}" takes ${expected}, not "${text}"`)
  if (spec.type === 'bool') {
    if (/^(true|t|1|)$/i.test(text)) return true
    if (/^(false|f|0)$/i.test(text)) return false
    throw refusal('true or false')
  }
  if (spec.type === 'int') {
    if (text === LARGEST_INT64) return Number.MAX_SAFE_INTEGER
    // As in Go, a leading zero means octal, which is how a mode such as 0644 is written.
    const [, sign, digits = ''] = /^([+-]?)(0x[\da-f]+|0o?[0-7]+|[1-9]\d*|0)$/i.exec(text.trim()) ?? []
    const value = Number(digits.replace(/^0(?=\d)/, '0o'))
    if (sign === undefined || !Number.isSafeInteger(value)) throw refusal('a whole number')
    return sign === '-' ? -value : value
  }
  return text
}

/** Checks and converts the options given to a command, as pairs of name and text. */
export function parseOptions(located: Located, given: Iterable<[string, string]>): Options {
  const options: Options = {}
  for (const [typed, text] of given) {
    const option = findOption(located, typed)
    if (option === undefined) throw unknownOption(located, typed)
    const value = parseValue(option, text)
    const { refusal } = option.spec
    if (refusal && !refusal.except.includes(value)) {
      throw new BarterError('bad-input', `option "${option.name}" is refused: ${refusal.why}`)
    }
    const earlier = options[option.name]
    if (option.spec.type === 'strings') {
      if (Array.isArray(earlier)) earlier.push(text)
      else options[option.name] = [text]
      continue
    }
    if (earlier !== undefined && earlier !== value) {
      throw new BarterError('bad-input', `option "${option.name}" was given more than once`)
    }
    options[option.name] = value
  }
  if (options.local) options.offline ??= true
  if (options.encoding !== undefined && options.encoding !== 'json' && options.encoding !== 'text') {
    throw new BarterError('bad-input', `invalid encoding: ${options.encoding}; use json or text`)
  }
  return options
}

export function withDefaults(located: Located, options: Options): Options {
  const defaults = ownOptions(located).map(({ name, spec }) => [name, options[name] ?? spec.default])
  return { ...options, ...Object.fromEntries(defaults) }
}

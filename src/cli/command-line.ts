import type { AnyCommand } from '../commands/framework/command.ts'
import { childNames, findChild, type Located, titleOf } from '../commands/framework/lookup.ts'
import { findOption, type Options, parseOptions, unknownOption } from '../commands/framework/options.ts'
import { root } from '../commands/index.ts'
import { BarterError } from '../common/errors.ts'
import { didYouMean } from '../common/text/nearest.ts'

export interface CommandLine extends Located {
  args: string[]
  /** The words that name local files. */
  files: string[]
  options: Options
}

/** Reads `--name`, `--name=value` or `-abc`. A value may be the next word, except for a switch. */
function readFlags(located: Located, word: string, nextWord: () => string | undefined): [string, string][] {
  const isLong = word.startsWith('--')
  const [, flags = '', attached] = /^--?([^=]*)(?:=(.*))?$/s.exec(word) ?? []
  const names = isLong ? [flags] : [...flags]
  const given: [string, string][] = []
  for (const [index, name] of names.entries()) {
    const option = findOption(located, name)
    if (option === undefined) throw unknownOption(located, name)
    const isLast = index === names.length - 1
    if (option.spec.type === 'bool') {
      given.push([name, (isLast ? attached : undefined) ?? 'true'])
      continue
    }
    const value = isLast ? (attached ?? nextWord()) : word.slice(index + 2)
    if (value === undefined) throw new BarterError('bad-input', `missing argument for option "${name}"`)
    return [...given, [name, value]]
  }
  return given
}

/** Deals words to the declared arguments in order. An optional one gets a word only if the required ones have theirs. */
function dealWords(command: AnyCommand, words: string[]): Pick<CommandLine, 'args' | 'files'> {
  const specs = command.arguments ?? []
  let spare = words.length - specs.filter((spec) => spec.required).length
  const filled = specs.filter((spec) => spec.required || spare-- > 0)
  const dealt = { args: [] as string[], files: [] as string[] }
  for (const [index, word] of words.entries()) {
    const spec = filled[index] ?? (specs.at(-1)?.variadic ? specs.at(-1) : undefined)
    dealt[spec?.type === 'file' ? 'files' : 'args'].push(
      spec?.multibase ? `u${Buffer.from(word).toString('base64url')}` : word,
    )
  }
  return dealt
}

function withoutShorthands([first, ...rest]: string[]): string[] {
  if (first === undefined) return []
  if (first === 'help') return ['--help', ...rest]
  return [first === '--version' ? 'version' : first, ...rest]
}

/** Reads a command line by Kubo's rules: options stand anywhere before `--`, and a switch is turned off with `=false`. */
export async function parseCommandLine(argv: string[]): Promise<CommandLine> {
  const remaining = withoutShorthands(argv).values()
  const given: [string, string][] = []
  const words: string[] = []
  let located = root
  for (const word of remaining) {
    if (word === '--') {
      for (const rest of remaining) words.push(rest)
    } else if (/^-[^\d=]/.test(word)) {
      given.push(...readFlags(located, word, () => remaining.next().value))
    } else {
      const child = words.length === 0 ? await findChild(located, word) : undefined
      const children = childNames(located)
      if (child) located = child
      else if (children.length === 0 || located.command.arguments?.length) words.push(word)
      else {
        const hint = didYouMean(word, children) || `; see '${titleOf(located)} --help'`
        throw new BarterError('bad-input', `unknown command "${[...located.path, word].join(' ')}"${hint}`)
      }
    }
  }
  return { ...located, ...dealWords(located.command, words), options: parseOptions(located, given) }
}

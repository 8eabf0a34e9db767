import type { ArgumentSpec } from './command.ts'
import { childNames, type Located, titleOf } from './lookup.ts'
import { flagOf, type NamedOption, namesOf } from './options.ts'

/** The pieces of a command's description that `--help` and the reference page share. */

const placeholders = { bool: '', int: ' N', string: ' TEXT', strings: ' TEXT' }

export function argumentLabel({ name, required, variadic }: ArgumentSpec): string {
  const label = `<${name}>${variadic ? '...' : ''}`
  return required ? label : `[${label}]`
}

export function argumentHelp({ help, stdin }: ArgumentSpec): string {
  return stdin ? `${help} May be piped in.` : help
}

export function optionLabel(option: NamedOption): string {
  const names = namesOf(option).sort((a, b) => Number(b.length === 1) - Number(a.length === 1))
  return names.map(flagOf).join(', ') + placeholders[option.spec.type]
}

export function optionHelp({ spec }: NamedOption): string {
  const repeats = spec.type === 'strings' ? ' May be repeated.' : ''
  const isWorthSaying = spec.default !== undefined && spec.default !== false && spec.default !== ''
  return `${spec.help}${repeats}${isWorthSaying ? ` Default: ${spec.default}.` : ''}`
}

export function usageOf(located: Located): string {
  const { command } = located
  if (command.output === undefined && childNames(located).length > 0) return `${titleOf(located)} <command>`
  const options = command.options === undefined ? [] : ['[options]']
  return [titleOf(located), ...options, ...(command.arguments ?? []).map(argumentLabel)].join(' ')
}

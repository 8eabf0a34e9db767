import { stringArguments } from '../../commands/framework/arguments.ts'
import type { Located } from '../../commands/framework/lookup.ts'
import { findOption, type Options, parseOptions } from '../../commands/framework/options.ts'

export interface Query {
  args: string[]
  options: Options
  /** The names that the command does not know, with `arg` for arguments left over. */
  ignored: string[]
}

/** Reads a query as leniently as Kubo, whose clients send much that is no option of the command. */
export function readQuery(located: Located, argsInPath: string[], search: string): Query {
  const args = [...argsInPath]
  const known: [string, string][] = []
  const ignored = new Set<string>()
  for (const [name, value] of new URLSearchParams(search)) {
    if (name === 'arg') args.push(value)
    else if (findOption(located, name)) known.push([name, value])
    else if (name !== '') ignored.add(name)
  }
  const specs = stringArguments(located.command)
  if (!specs.some((spec) => spec.variadic) && args.splice(specs.length).length > 0) ignored.add('arg')
  return { args, options: parseOptions(located, known), ignored: [...ignored] }
}

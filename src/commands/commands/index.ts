import { type AnyCommand, command } from '../framework/command.ts'
import { childrenOf, commandTree, type Located } from '../framework/lookup.ts'
import { flagOf, globalOptions, named, namesOf, ownOptions } from '../framework/options.ts'
import { bashScript, fishScript, zshScript } from './completion.ts'

interface Listed {
  Name: string
  Subcommands: Listed[]
  Options: { Names: string[] }[]
}

async function listed(located: Located): Promise<Listed> {
  const options = located.path.length === 0 ? named(globalOptions) : ownOptions(located)
  return {
    Name: located.path.at(-1) ?? 'barter',
    Subcommands: await Promise.all((await childrenOf(located)).map(listed)),
    Options: options.map((option) => ({ Names: namesOf(option) })),
  }
}

function linesOf({ Name, Subcommands, Options }: Listed, withFlags: boolean, parent = ''): string[] {
  const title = parent + Name
  const flags = withFlags ? Options.map(({ Names }) => Names.map((name) => `${title} ${flagOf(name)}`).join(' / ')) : []
  return [title, ...flags, ...Subcommands.flatMap((child) => linesOf(child, withFlags, `${title} `))]
}

export function commandsOf(root: Located): AnyCommand {
  const completion = (shell: string, setUp: string, script: (tree: Located[]) => string): AnyCommand =>
    command({
      summary: `Print a completion script for ${shell}.`,
      description: `To use it: ${setUp}`,
      runsIn: 'cli',
      output: 'value',
      run: async () => script(await commandTree(root)),
      text: (text) => text,
    })
  return command({
    summary: 'List every command.',
    options: { flags: { type: 'bool', aliases: ['f'], help: 'List their options too.' } },
    runsIn: 'caller',
    output: 'value',
    run: () => listed(root),
    text: (tree, { options }) =>
      `${linesOf(tree, options.flags === true)
        .sort()
        .join('\n')}\n`,
    subcommands: {
      completion: command({
        summary: 'Have a shell complete commands and options.',
        subcommands: {
          bash: completion('bash', 'eval "$(barter commands completion bash)"', bashScript),
          fish: completion('fish', 'barter commands completion fish | source', fishScript),
          zsh: completion('zsh', 'eval "$(barter commands completion zsh)"', zshScript),
        },
      }),
    },
  })
}

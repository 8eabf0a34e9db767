import { command } from './command.ts'
import { bashScript, fishScript, zshScript } from './commands/completion.ts'
import { childrenOf, commandTree, type Located, root } from './core/lookup.ts'
import { flagOf, globalOptions, named, namesOf, ownOptions } from './core/options.ts'

interface Listed {
  Name: string
  Subcommands: Listed[]
  Options: { Names: string[] }[]
}

async function listed(located: Located): Promise<Listed> {
  const options = located === root ? named(globalOptions) : ownOptions(located)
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

function completion(shell: string, setUp: string, script: (tree: Located[]) => string): ReturnType<typeof command> {
  return command({
    summary: `Print a completion script for ${shell}.`,
    description: `To use it: ${setUp}`,
    runsIn: 'cli',
    output: 'value',
    run: async () => script(await commandTree()),
    text: (text) => text,
  })
}

export default command({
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

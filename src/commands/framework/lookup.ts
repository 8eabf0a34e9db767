import type { AnyCommand, OptionSpecs } from './command.ts'

export interface Located {
  path: string[]
  command: AnyCommand
  /** The options of the commands above, which hold for this one too, as in Kubo. */
  inherited?: OptionSpecs
}

export function childNames({ command }: Located): string[] {
  return Object.keys(command.subcommands ?? {}).sort()
}

export async function findChild(parent: Located, name: string): Promise<Located | undefined> {
  if (!childNames(parent).includes(name)) return undefined
  const child = parent.command.subcommands?.[name]
  const command = typeof child === 'function' ? (await child()).default : child
  return (
    command && { path: [...parent.path, name], command, inherited: { ...parent.inherited, ...parent.command.options } }
  )
}

export async function childrenOf(parent: Located): Promise<Located[]> {
  const children = await Promise.all(childNames(parent).map((name) => findChild(parent, name)))
  return children.filter((child) => child !== undefined)
}

/** A command and all below it, each before its subcommands. */
export async function commandTree(top: Located): Promise<Located[]> {
  const below = await Promise.all((await childrenOf(top)).map((child) => commandTree(child)))
  return [top, ...below.flat()]
}

export function hasRoute(command: AnyCommand): boolean {
  return command.output !== undefined && command.runsIn !== 'cli'
}

export function titleOf({ path }: Located): string {
  return ['barter', ...path].join(' ')
}

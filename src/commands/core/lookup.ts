import type { AnyCommand } from '../command.ts'
import { commandTable } from '../index.ts'

export interface Located {
  path: string[]
  command: AnyCommand
}

/** The program itself, as the parent of the top-level commands. */
export const root: Located = {
  path: [],
  command: { summary: "An IPFS block exchange daemon, with Kubo's command line and API." },
}

export function childNames({ path, command }: Located): string[] {
  return Object.keys(path.length === 0 ? commandTable : (command.subcommands ?? {})).sort()
}

export async function findChild(parent: Located, name: string): Promise<Located | undefined> {
  if (!childNames(parent).includes(name)) return undefined
  const command =
    parent.path.length === 0 ? (await commandTable[name]?.())?.default : parent.command.subcommands?.[name]
  return command && { path: [...parent.path, name], command }
}

export async function childrenOf(parent: Located): Promise<Located[]> {
  const children = await Promise.all(childNames(parent).map((name) => findChild(parent, name)))
  return children.filter((child) => child !== undefined)
}

/** A command and all below it, each before its subcommands. */
export async function commandTree(top: Located = root): Promise<Located[]> {
  const below = await Promise.all((await childrenOf(top)).map((child) => commandTree(child)))
  return [top, ...below.flat()]
}

export function hasRoute(command: AnyCommand): boolean {
  return command.output !== undefined && command.runsIn !== 'cli'
}

export function titleOf({ path }: Located): string {
  return ['barter', ...path].join(' ')
}

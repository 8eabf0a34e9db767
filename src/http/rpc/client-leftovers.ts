/**
 * Names that kubo-rpc-client puts in a query although they are no options of the command: its own settings, and
 * copies of arguments. Every other unknown name is refused.
 */
const onEveryRoute = ['headers']
const byRoute: Record<string, string[]> = {}

export function isClientLeftover(route: string, name: string): boolean {
  return onEveryRoute.includes(name) || (byRoute[route]?.includes(name) ?? false)
}

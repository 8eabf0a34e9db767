/**
 * What Kubo's clients put in a query although it is no option of the command: copies of arguments, and settings
 * that cannot change a result. Every other unknown name is refused.
 */
const onEveryRoute = ['headers', 'preload']
const byRoute: Record<string, string[]> = {
  add: ['block-write-concurrency', 'file-import-concurrency'],
  'block/get': ['path', 'local-resolve'],
  'block/put': ['version=1'],
  'dag/put': ['version=1'],
  'dag/resolve': ['path'],
  'files/stat': ['flush'],
  id: ['peer-id'],
  'key/import': ['allow-any-key-type=false'],
  'pin/add': ['stream'],
  'pin/ls': ['paths'],
  'pubsub/sub': ['on-error'],
  'refs/local': ['format=<dst>', 'max-depth=-1'],
}

export function isClientLeftover(route: string, name: string, value: string): boolean {
  return [...onEveryRoute, ...(byRoute[route] ?? [])].some((known) => known === name || known === `${name}=${value}`)
}

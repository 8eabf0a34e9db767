import type { Call, Reply } from '../commands/framework/execute.ts'
import type { Options } from '../commands/framework/options.ts'
import { BarterError, codeOf, messageOf } from '../common/errors.ts'
import { authorizationFor } from '../http/auth-secret.ts'
import { seesBeacon } from '../http/beacon.ts'
import { parseEndpoint } from '../http/endpoint.ts'
import { type Connection, callDaemon, connectTo } from '../http/rpc/client.ts'
import type { Node } from '../node/node.ts'
import { recordedApiAddress } from './find-repo.ts'
import type { Terminal } from './terminal.ts'

/** Runs a command, in a daemon or in this process. */
export interface Runner {
  run(call: Call): Promise<Reply>
  /** Why the fetch of one of these paths is waiting, if it is. */
  whyWaiting?(args: string[]): Promise<string | undefined>
  close?(): Promise<void>
}

export interface Surroundings {
  runner: Runner
  terminal: Terminal
  signal: AbortSignal
  repoPath: string
}

/** Whether the folder holds a repo that no process has open. One with only an `api` file is a pointer to a daemon. */
async function isIdleRepo(repoPath: string): Promise<boolean> {
  if (await seesBeacon(repoPath)) return false
  const [{ checkFormat }, { lockRepo }] = await Promise.all([import('../repo/format.ts'), import('../repo/lock.ts')])
  try {
    await checkFormat(repoPath)
    const unlock = await lockRepo(repoPath)
    await unlock()
    return true
  } catch {
    return false
  }
}

/** The daemon that `--api` or the repo's `api` file names; none if that file is absent or was left by a killed one. */
export async function daemonRunner(
  repoPath: string,
  options: Options,
  signal: AbortSignal,
): Promise<Runner | undefined> {
  const isRecorded = options.api === undefined
  const address = isRecorded ? recordedApiAddress(repoPath) : String(options.api)
  if (address === undefined) return undefined
  const secret = options['api-auth'] as string | undefined
  const authorization = secret === undefined ? undefined : authorizationFor(secret, '--api-auth')
  const open = async (): Promise<Connection> => ({
    ...(await connectTo(parseEndpoint(address), signal)),
    authorization,
  })
  let connection: Connection
  try {
    connection = await open()
  } catch (cause) {
    signal.throwIfAborted()
    const code = codeOf(cause)
    // With nobody at the address the lock is left alone, as a starting daemon may be about to take it.
    if (isRecorded && (code === 'ECONNREFUSED' || code === 'ENOENT' || (await isIdleRepo(repoPath)))) return undefined
    if (cause instanceof BarterError) throw cause
    const message = `cannot connect to the API at ${address} (${code ?? messageOf(cause)}). Is the daemon running?`
    throw new BarterError('failed', message, { cause })
  }
  // Another program may have taken the port of a daemon that was killed.
  if (isRecorded && (await isIdleRepo(repoPath))) {
    connection.socket.destroy()
    return undefined
  }
  const unused = [connection]
  return {
    run: async (call) => callDaemon(unused.pop() ?? (await open()), call),
    whyWaiting: async (args) => (await import('./why-waiting.ts')).whyWaiting(await open(), args),
    close: async () => void connection.socket.destroy(),
  }
}

/** Opens the repo only if the command asks for it. */
export function localRunner(repoPath: string, warn: (warning: string) => void): Runner {
  let opening: Promise<Node> | undefined
  const node = (): Promise<Node> => {
    opening ??= import('../node/node.ts').then(async ({ openNode }) => {
      const opened = await openNode({ repoPath, online: false })
      if (opened.repo.doubt.warning) warn(opened.repo.doubt.warning)
      return opened
    })
    return opening
  }
  return {
    run: async (call) => (await import('./run-here.ts')).runHere(call, { repoPath, node }),
    close: async () => (await opening?.catch(() => undefined))?.stop(),
  }
}

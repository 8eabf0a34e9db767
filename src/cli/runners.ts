import type { Call, Reply } from '../commands/core/execute.ts'
import type { Options } from '../commands/core/options.ts'
import { BarterError, codeOf, messageOf } from '../common/errors.ts'
import { authorizationFor } from '../http/auth-secret.ts'
import { parseEndpoint } from '../http/endpoint.ts'
import { type Connection, callDaemon, connectTo } from '../http/rpc/client.ts'
import type { Node } from '../node/node.ts'
import { recordedApiAddress } from './find-repo.ts'

/** Runs a command, in a daemon or in this process. */
export interface Runner {
  run(call: Call): Promise<Reply>
  /** Why the fetch of one of these paths is waiting, if it is. */
  whyWaiting?(args: string[]): Promise<string | undefined>
  close?(): Promise<void>
}

/** The daemon that `--api` or the repo's `api` file names; none if that file is absent or was left by a killed one. */
export async function daemonRunner(
  repoPath: string,
  options: Options,
  signal: AbortSignal,
): Promise<Runner | undefined> {
  const address = (options.api as string | undefined) ?? recordedApiAddress(repoPath)
  if (address === undefined) return undefined
  const endpoint = parseEndpoint(address)
  const secret = options['api-auth'] as string | undefined
  const authorization = secret === undefined ? undefined : authorizationFor(secret, '--api-auth')
  const open = async (): Promise<Connection> => ({ ...(await connectTo(endpoint, signal)), authorization })
  let connection: Connection
  try {
    connection = await open()
  } catch (cause) {
    signal.throwIfAborted()
    const code = codeOf(cause)
    if (options.api === undefined && (code === 'ECONNREFUSED' || code === 'ENOENT')) return undefined
    const message = `cannot connect to the API at ${address} (${code ?? messageOf(cause)}). Is the daemon running?`
    throw new BarterError('failed', message, { cause })
  }
  return {
    run: (call) => callDaemon(connection, call),
    whyWaiting: async (args) => (await import('./why-waiting.ts')).whyWaiting(await open(), args),
  }
}

/** Opens the repo only if the command asks for it. */
export function localRunner(repoPath: string): Runner {
  let opening: Promise<Node> | undefined
  const node = (): Promise<Node> => {
    opening ??= import('../node/node.ts').then(({ openNode }) => openNode({ repoPath, online: false }))
    return opening
  }
  return {
    async run(call: Call): Promise<Reply> {
      const { prepare } = await import('../commands/core/execute.ts')
      const { throughJson } = await import('../commands/core/text.ts')
      const reply = await (await prepare(call, { repoPath, node }))()
      return 'values' in reply ? { values: throughJson(reply.values) } : reply
    },
    close: async () => (await opening?.catch(() => undefined))?.stop(),
  }
}

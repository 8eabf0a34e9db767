import { BarterError, messageOf } from '../common/errors.ts'
import { Semaphore } from '../common/flow/semaphore.ts'
import type { Servers as HttpServers } from '../http/daemon.ts'
import type { Calls } from './calls.ts'
import type { BarterNode, ServerAddress } from './types/node.ts'

const addressOf = ({ multiaddr, url }: ServerAddress): ServerAddress => ({ multiaddr, url })

/** The start of a node's HTTP servers, and the end of them and of the node. */
export function lifetimeApi(calls: Calls): Pick<BarterNode, 'serve' | 'stop' | 'stopped' | typeof Symbol.asyncDispose> {
  const { node } = calls
  const changing = new Semaphore(1)
  const ended = Promise.withResolvers<void>()
  let running: HttpServers | undefined
  let stopping: Promise<void> | undefined

  /** The files go last, so that whoever sees the `api` file gone finds the repo free. */
  async function closeServers(between?: () => Promise<void>): Promise<void> {
    const servers = running
    running = undefined
    await using steps = new AsyncDisposableStack()
    for (const step of [servers?.removeFiles, between, servers?.close]) if (step) steps.defer(step)
  }

  function stop(): Promise<void> {
    calls.stop()
    stopping ??= changing.run(() => closeServers(() => node.stop())).finally(ended.resolve)
    return stopping
  }

  function stopDaemon(): void {
    stop().catch((error) => node.logs('api').error({ error: messageOf(error) }, 'the node did not stop cleanly'))
  }

  return {
    stop,
    stopped: ended.promise,
    [Symbol.asyncDispose]: stop,
    serve: (options = {}) =>
      calls.run(options, ({ signal }) =>
        changing.run(async () => {
          if (running) throw new BarterError('busy', "the node's servers are running already")
          // A node without servers loads none of their code.
          const { serve } = await import('../http/daemon.ts')
          signal.throwIfAborted()
          const servers = await serve(node, { api: options.api, gateway: options.gateway, stopDaemon })
          running = servers
          const close = (): Promise<void> =>
            changing.run(async () => (running === servers ? closeServers() : undefined))
          const [api, gateway] = [servers.api.map(addressOf), servers.gateway.map(addressOf)]
          return { api, gateway, stop: close, [Symbol.asyncDispose]: close }
        }),
      ),
  }
}

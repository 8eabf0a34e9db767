import { access, constants } from 'node:fs/promises'
import type { ServerResponse } from 'node:http'
import { Key } from 'interface-datastore'
import type { Node } from '../node/node.ts'
import { layoutOf } from '../repo/layout.ts'
import type { Page } from './api-server.ts'
import { respond } from './respond.ts'

/** What keeps the node from working, in words that give nothing away: the page needs no secret. */
async function trouble({ repo, stopping }: Node): Promise<string | undefined> {
  if (stopping.aborted) return 'the node is stopping'
  const checks: Record<string, () => unknown> = {
    'the datastore cannot be read': () => repo.datastore.has(new Key('/health')),
    'the block folder cannot be written': () => access(layoutOf(repo.path).blocks, constants.R_OK | constants.W_OK),
  }
  for (const [problem, check] of Object.entries(checks)) {
    try {
      await check()
    } catch {
      return problem
    }
  }
  return repo.doubt.warning
}

export function healthPage(node: Node): Page {
  return {
    isPublic: true,
    async serve(response: ServerResponse): Promise<void> {
      const problem = await trouble(node)
      response.setHeader('Cache-Control', 'no-store')
      return respond(response, problem ? 503 : 200, 'text/plain; charset=utf-8', `${problem ?? 'ok'}\n`)
    },
  }
}

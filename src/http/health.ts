import type { ServerResponse } from 'node:http'
import type { Node } from '../node/node.ts'
import { troubleOf } from '../node/operations/health.ts'
import type { Page } from './api-server.ts'
import { respond } from './respond.ts'

export function healthPage(node: Node): Page {
  return {
    isPublic: true,
    async serve(response: ServerResponse): Promise<void> {
      const problem = await troubleOf(node)
      response.setHeader('Cache-Control', 'no-store')
      return respond(response, problem ? 503 : 200, 'text/plain; charset=utf-8', `${problem ?? 'ok'}\n`)
    },
  }
}

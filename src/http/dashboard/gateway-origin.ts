import { readFile } from 'node:fs/promises'
import type { IncomingMessage } from 'node:http'
import { join } from 'node:path'
import { isLoopback, withoutBrackets } from '../endpoint.ts'

/** Where the browser that sent this request finds the gateway, if one runs. From another machine, that is at our name. */
export async function gatewayOrigin(repoPath: string, { headers }: IncomingMessage): Promise<string | undefined> {
  const gateway = URL.parse(await readFile(join(repoPath, 'gateway'), 'utf8').catch(() => ''))
  const [, host] = /^([\w.-]+|\[[\da-f:.]+\])(:\d*)?$/i.exec(headers.host ?? '') ?? []
  if (gateway && host && !isLoopback(withoutBrackets(host)) && isLoopback(withoutBrackets(gateway.hostname))) {
    gateway.hostname = host
  }
  return gateway?.origin
}

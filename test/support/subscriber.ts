import { createInterface } from 'node:readline'
import { Readable } from 'node:stream'
import { onTestFinished } from 'vitest'
import type { Daemon } from '../../scripts/support/daemon.ts'
import { uploadOf } from './daemon.ts'

type Caller = Pick<Daemon, 'rpc'>

export const multibase = (data: string | Uint8Array) => `u${Buffer.from(data).toString('base64url')}`

/** Subscribes over HTTP until `leave` or the end of the test, collecting the messages. */
export async function subscribe(node: Caller, topic: string) {
  const leaving = new AbortController()
  const response = await node.rpc('pubsub/sub', { arg: multibase(topic) }, { signal: leaving.signal })
  const messages: any[] = []
  createInterface(Readable.fromWeb(response.body as any))
    .on('line', (line) => messages.push(JSON.parse(line)))
    .on('error', () => {})
  const leave = () => leaving.abort()
  onTestFinished(leave)
  return { messages, leave }
}

export function publish(node: Caller, topic: string, data: string | Uint8Array) {
  return node.rpc('pubsub/pub', { arg: multibase(topic) }, { body: uploadOf({ data }) })
}

export async function peersOn(node: Caller, topic: string): Promise<string[]> {
  return ((await (await node.rpc('pubsub/peers', { arg: multibase(topic) })).json()) as any).Strings
}

import { createCipheriv, createHash } from 'node:crypto'
import type { Daemon, Implementation, Query } from './daemon.ts'

/** Bytes that depend on the name alone, so that they can be checked without being kept. Odd sizes compress. */
export function contentOf(name: string, size: number): Buffer<ArrayBuffer> {
  const key = createHash('sha256').update(name).digest()
  const noise = createCipheriv('chacha20', key, Buffer.alloc(16)).update(Buffer.alloc(size))
  return size % 2 === 0 ? Buffer.from(noise) : Buffer.from(noise.toString('hex').slice(0, size))
}

/** Every value of a reply, which must be a success. */
export async function valuesOf<Value>(
  daemon: Daemon,
  route: string,
  query?: Query,
  init?: RequestInit,
): Promise<Value[]> {
  const response = await daemon.rpc(route, query, init)
  const text = await response.text()
  if (!response.ok) throw new Error(`${route} answered ${response.status}: ${text.trim()}`)
  return text.split('\n').flatMap((line) => (line === '' ? [] : [JSON.parse(line) as Value]))
}

export async function addContent(daemon: Daemon, content: Uint8Array<ArrayBuffer>, query?: Query): Promise<string> {
  const body = new FormData()
  body.append('file', new Blob([content]), 'file')
  const [added] = await valuesOf<{ Hash: string }>(daemon, 'add', query, { body })
  if (!added?.Hash) throw new Error(`add answered ${JSON.stringify(added)}`)
  return added.Hash
}

export async function expectContent(daemon: Daemon, cid: string, content: Buffer, query?: Query): Promise<void> {
  const response = await daemon.rpc('cat', { arg: cid, ...query })
  const bytes = Buffer.from(await response.arrayBuffer())
  if (!response.ok) throw new Error(`cat ${cid} answered ${response.status}: ${bytes}`)
  if (!bytes.equals(content)) throw new Error(`cat ${cid} gave wrong bytes`)
}

export function withOpenFileLimit({ program, env }: Implementation, files: number): Implementation {
  return { env, program: ['sh', '-c', `ulimit -n ${files} && exec "$@"`, 'sh', ...program] }
}

import type { DashboardState } from '../state.ts'

const RPC = '../api/v0/'
const AUTHORIZATION_KEY = 'barter-authorization'

type Query = Record<string, string | string[]>

/** The daemon wants a secret, or another one. */
export class Denied extends Error {}

/** Takes `TOKEN` or `NAME:PASSWORD`, with or without the config's `bearer:` or `basic:` before it. */
export function useSecret(typed: string): void {
  const [, kind, secret = ''] = /^(?:(bearer|basic):)?(.*)$/s.exec(typed.trim()) ?? []
  const isPair = kind !== 'bearer' && secret.includes(':')
  const value = isPair ? btoa(String.fromCharCode(...new TextEncoder().encode(secret))) : secret
  if (/[^ -~]/.test(value)) throw new Denied('A token is made of plain ASCII characters.')
  sessionStorage.setItem(AUTHORIZATION_KEY, `${isPair || kind === 'basic' ? 'Basic' : 'Bearer'} ${value}`)
}

function failure(status: number, body: string): Error {
  if (body.startsWith('RPC Access Denied')) return new Denied(body.trim())
  try {
    return new Error(JSON.parse(body.trim().split('\n').at(-1) ?? '').Message)
  } catch {
    return new Error(body.trim() || `the daemon answered with status ${status}`)
  }
}

async function request(url: string, init: RequestInit): Promise<Response> {
  const Authorization = sessionStorage.getItem(AUTHORIZATION_KEY)
  // Without credentials the browser does not put its own password box over ours.
  const response = await fetch(url, Authorization ? { ...init, headers: { Authorization }, credentials: 'omit' } : init)
  if (!response.ok) throw failure(response.status, await response.text())
  return response
}

/** One JSON value a line. */
function valuesOf<Value>(body: string): Value[] {
  return body.split('\n').flatMap((line) => (line ? [JSON.parse(line)] : []))
}

function urlOf(route: string, query: Query): string {
  const pairs = Object.entries(query).flatMap(([name, values]) => [values].flat().map((value) => [name, value]))
  return `${RPC}${route}?${new URLSearchParams(pairs)}`
}

export async function rpc<Value>(route: string, query: Query = {}, signal?: AbortSignal): Promise<Value[]> {
  return valuesOf(await (await request(urlOf(route, query), { method: 'POST', signal })).text())
}

/** The values of a reply as they come. Leaving the loop ends the call. */
export async function* stream<Value>(route: string, query: Query, signal: AbortSignal): AsyncGenerator<Value> {
  const { body } = await request(urlOf(route, query), { method: 'POST', signal })
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader()
  let text = ''
  try {
    for (let read = await reader?.read(); read && !read.done; read = await reader?.read()) {
      text += read.value
      const end = text.lastIndexOf('\n') + 1
      yield* valuesOf<Value>(text.slice(0, end))
      text = text.slice(end)
    }
  } finally {
    reader?.cancel().catch(() => {})
  }
}

export async function fetchState(signal: AbortSignal): Promise<DashboardState> {
  return (await request('state', { signal })).json()
}

/** `add` with files. Only XMLHttpRequest tells how far an upload is. */
export function upload<Value>(
  query: Query,
  files: FormData,
  onProgress: (share: number) => void,
  signal: AbortSignal,
): Promise<Value[]> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted()
    const call = new XMLHttpRequest()
    const abort = (): void => call.abort()
    call.open('POST', urlOf('add', query))
    const authorization = sessionStorage.getItem(AUTHORIZATION_KEY)
    if (authorization) call.setRequestHeader('Authorization', authorization)
    signal.addEventListener('abort', abort)
    call.upload.onprogress = ({ loaded, total }): void => onProgress(loaded / total)
    call.onloadend = (): void => {
      signal.removeEventListener('abort', abort)
      if (call.status === 200) resolve(valuesOf(call.responseText))
      else reject(call.status === 0 ? new Error('the upload broke off') : failure(call.status, call.responseText))
    }
    call.send(files)
  })
}

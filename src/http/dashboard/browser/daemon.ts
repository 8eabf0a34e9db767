import type { DashboardState } from '../state.ts'

const RPC = '../api/v0/'
const AUTHORIZATION_KEY = 'barter-authorization'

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

async function request(url: string, init: RequestInit): Promise<string> {
  const Authorization = sessionStorage.getItem(AUTHORIZATION_KEY)
  // Without credentials the browser does not put its own password box over ours.
  const response = await fetch(url, Authorization ? { ...init, headers: { Authorization }, credentials: 'omit' } : init)
  const body = await response.text()
  if (!response.ok) throw failure(response.status, body)
  return body
}

/** One JSON value a line. */
function valuesOf<Value>(body: string): Value[] {
  return body.split('\n').flatMap((line) => (line ? [JSON.parse(line)] : []))
}

export async function rpc<Value>(
  route: string,
  query: Record<string, string> = {},
  signal?: AbortSignal,
): Promise<Value[]> {
  return valuesOf(await request(`${RPC}${route}?${new URLSearchParams(query)}`, { method: 'POST', signal }))
}

export async function fetchState(signal: AbortSignal): Promise<DashboardState> {
  return JSON.parse(await request('state', { signal }))
}

/** An RPC call with files. Only XMLHttpRequest tells how far an upload is. */
export function upload<Value>(route: string, files: FormData, onProgress: (share: number) => void): Promise<Value[]> {
  return new Promise((resolve, reject) => {
    const call = new XMLHttpRequest()
    call.open('POST', RPC + route)
    const authorization = sessionStorage.getItem(AUTHORIZATION_KEY)
    if (authorization) call.setRequestHeader('Authorization', authorization)
    call.upload.onprogress = ({ loaded, total }): void => onProgress(loaded / total)
    call.onerror = (): void => reject(new Error('the upload broke off, and nothing was pinned'))
    call.onload = (): void =>
      call.status === 200 ? resolve(valuesOf(call.responseText)) : reject(failure(call.status, call.responseText))
    call.send(files)
  })
}

import { expect } from 'vitest'
import type { Daemon } from '../../scripts/support/daemon.ts'

export const patience = { timeout: 60_000, interval: 25 }
export const serving = { 'Pinning.Server.Addresses': '/ip4/127.0.0.1/tcp/0' }
export const anyStatus = 'status=queued,pinning,pinned,failed'

export function pinningUrlOf({ service }: Daemon) {
  return `http://127.0.0.1:${/Pinning server listening on \S+\/(\d+)/.exec(service.output())![1]}`
}

/** Calls the Pinning Service API with a key. */
export function callerOf(url: string, key: string) {
  async function call(method: string, path: string, body?: unknown) {
    const text = typeof body === 'string' ? body : JSON.stringify(body)
    const response = await fetch(url + path, { method, headers: { Authorization: `Bearer ${key}` }, body: text })
    return { code: response.status, ...JSON.parse((await response.text()) || '{}') }
  }
  const get = (id: string) => call('GET', `/pins/${id}`)
  const until = async (id: string, status: string) => {
    await expect.poll(() => get(id), patience).toMatchObject({ status })
    return get(id)
  }
  return {
    key,
    call,
    get,
    until,
    list: (query = anyStatus) => call('GET', `/pins?${query}`),
    remove: (id: string) => call('DELETE', `/pins/${id}`),
    /** Asks for a pin, in place of another if one is given, and returns its id once it has the status. */
    async pin(pin: object, status = 'pinned', replaced = ''): Promise<string> {
      const { code, requestid } = await call('POST', `/pins/${replaced}`, pin)
      expect(code).toBe(202)
      await until(requestid, status)
      return requestid
    },
  }
}

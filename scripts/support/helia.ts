import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { type Daemon, rpcUrl } from './daemon.ts'
import { startService } from './process.ts'

export interface HeliaPeer extends Pick<Daemon, 'repoPath' | 'service' | 'address' | 'apiUrl' | 'connect' | 'stop'> {
  /** Adds a file or folder and returns its CID. */
  add(path: string, signal?: AbortSignal): Promise<string>
  get(cid: string, outputPath: string, signal?: AbortSignal): Promise<void>
}

/** Starts Helia in a process of its own. */
export async function startHelia(): Promise<HeliaPeer> {
  const repoPath = await mkdtemp(join(tmpdir(), 'barter-helia-'))
  const server = fileURLToPath(new URL('helia-server.ts', import.meta.url))
  const service = await startService([process.execPath, server], [repoPath], ' ready')
  const [, apiUrl = '', address = ''] = /(http:\S+) (\S+) ready/.exec(service.output()) ?? []
  const call = async (route: string, arg: string[], signal?: AbortSignal): Promise<string> => {
    const response = await fetch(rpcUrl(apiUrl, route, { arg }), { method: 'POST', signal })
    const body = await response.text()
    if (!response.ok) throw new Error(`Helia's ${route} failed: ${body}`)
    return body
  }
  return {
    repoPath,
    service,
    address,
    apiUrl,
    add: (path, signal) => call('add', [path], signal),
    get: async (cid, outputPath, signal) => void (await call('get', [cid, outputPath], signal)),
    connect: async (peer) => void (await call('swarm/connect', [peer])),
    stop: async () => {
      await service.stop('SIGKILL')
      await rm(repoPath, { recursive: true, force: true })
    },
  }
}

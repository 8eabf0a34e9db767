import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { chmod, writeFile } from 'node:fs/promises'
import { type AddressInfo, createServer } from 'node:net'
import { join } from 'node:path'
import { create } from 'kubo-rpc-client'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { run } from '../../scripts/support/process.ts'
import { collect, seededBytes } from '../support/bytes.ts'
import { addFileWithHole, writeTree } from '../support/content.ts'
import { parseJsonLines, startDaemon, type TestDaemon, uploadOf } from '../support/daemon.ts'
import { tempFolder } from '../support/temp.ts'

let daemon: TestDaemon
beforeAll(async () => {
  daemon = await startDaemon()
})
afterAll(() => daemon.stop())

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address() as AddressInfo
  await new Promise((closed) => server.close(closed))
  return port
}

async function startNginx(settings: string) {
  const folder = await tempFolder()
  await chmod(folder, 0o755)
  const port = await freePort()
  const tempPaths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (name) => `${name}_temp_path ${folder}/${name};`,
  )
  await writeFile(
    join(folder, 'nginx.conf'),
    `daemon off; pid ${folder}/pid; events {}
    http {
      access_log off; client_max_body_size 0; ${tempPaths.join(' ')}
      server { listen 127.0.0.1:${port}; location / { proxy_pass ${daemon.apiUrl}; ${settings} } }
    }`,
  )
  const nginx = spawn('nginx', ['-e', join(folder, 'log'), '-c', join(folder, 'nginx.conf')], { stdio: 'ignore' })
  await once(nginx, 'spawn')
  onTestFinished(async () => void (nginx.kill() && (await once(nginx, 'close'))))
  const url = `http://127.0.0.1:${port}`
  await expect.poll(async () => (await fetch(`${url}/health`)).status, { timeout: 30_000 }).toBe(200)
  return url
}

const files = Object.fromEntries(
  ['a', 'b', 'c', 'd'].map((name) => [name, seededBytes(name, 2_000_000).toString('latin1')]),
)

describe.each([
  ['as it comes', ''],
  ['streaming', 'proxy_http_version 1.1; proxy_request_buffering off; proxy_buffering off;'],
  ['keeping connections', 'proxy_http_version 1.1; proxy_request_buffering off; proxy_set_header Connection "";'],
])('behind nginx %s', (_, settings) => {
  test('add works with progress, from curl, kubo-rpc-client and the CLI', async () => {
    const url = await startNginx(settings)
    const { Hash } = await daemon.json('add', { w: true, 'only-hash': true }, uploadOf(files))
    const cwd = await writeTree(await tempFolder(), files)

    const parts = Object.keys(files).flatMap((name) => ['-F', `file=@${name}`])
    const curl = await run(['curl'], ['-sS', ...parts, `${url}/api/v0/add?w&progress`], { cwd })
    expect(parseJsonLines(curl.stdout).at(-1).Hash).toBe(Hash)

    const sources = Object.entries(files).map(([path, text]) => ({ path, content: Buffer.from(text) }))
    const added = await collect(create(url).addAll(sources, { wrapWithDirectory: true, progress: () => {} }))
    expect(String(added.at(-1)!.cid)).toBe(Hash)

    expect(await daemon.cli(['--api', url, 'add', '-rQ', '.'], { cwd })).toBe(Hash)
  })

  test('a failure after the reply has begun is still a failure', async () => {
    const url = await startNginx(settings)
    const { cid } = await addFileWithHole(daemon)
    const address = `${url}/api/v0/cat?arg=${cid}&timeout=500ms`
    expect((await run(['curl'], ['-s', '-X', 'POST', address])).code).toBe(18)
    expect((await daemon.tryCli(['--api', url, 'cat', '--timeout=500ms', cid])).code).toBe(1)
  })
})

test.each(['--http1.1', '--http1.0'])('without a proxy, curl %s fails on a reply that breaks off', async (version) => {
  const { cid } = await addFileWithHole(daemon)
  const { code, stdoutBytes } = await run(
    ['curl'],
    ['-s', version, '-X', 'POST', `${daemon.apiUrl}/api/v0/cat?arg=${cid}&timeout=500ms`],
  )
  expect(stdoutBytes.length).toBeGreaterThan(0)
  expect([18, 56]).toContain(code)
})

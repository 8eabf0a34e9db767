import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { commandTree, hasRoute } from '../../src/commands/framework/lookup.ts'
import { root } from '../../src/commands/index.ts'
import { setConfigValue } from '../../src/config/file.ts'
import { startDaemon, type TestDaemon } from '../support/daemon.ts'
import { send } from '../support/raw-http.ts'

const companion = 'chrome-extension://nibjojkomfdiaoajekhjakgkdhaomnch'

describe('with no secret set', () => {
  let daemon: TestDaemon
  beforeAll(async () => {
    const config = {
      'API.HTTPHeaders': { 'Access-Control-Allow-Origin': ['https://app.example'], 'X-Extra': ['yes'] },
      'API.AllowedHosts': ['node.example'],
    }
    daemon = await startDaemon({ config, online: false })
  })
  afterAll(() => daemon.stop())
  const version = (headers: Record<string, string>, method = 'POST') =>
    send(`${daemon.apiUrl}/api/v0/version`, { method, headers })

  test.each(['GET', 'HEAD', 'PUT', 'DELETE'])('%s is not allowed', async (method) => {
    expect(await version({}, method)).toMatchObject({ status: 405, headers: { allow: 'OPTIONS, POST' } })
  })

  test.each([
    [{ Origin: 'https://other.example' }, 'API.HTTPHeaders.Access-Control-Allow-Origin'],
    [{ Origin: 'https://app.example.other.example' }, 'Access-Control-Allow-Origin'],
    [{ Origin: 'null' }, 'Access-Control-Allow-Origin'],
    [{ Origin: 'http://localhost:1' }, 'Access-Control-Allow-Origin'],
    [{ Referer: 'https://other.example/page' }, 'Access-Control-Allow-Origin'],
    [{ 'User-Agent': 'Mozilla/5.0' }, 'Access-Control-Allow-Origin'],
    [{ Origin: 'chrome-extension://aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa' }, 'Access-Control-Allow-Origin'],
    [{ Host: 'other.example', 'User-Agent': 'Mozilla/5.0 Electron/30' }, 'API.AllowedHosts'],
    [{ Host: '127.0.0.1.other.example:5001', 'Sec-Fetch-Site': 'same-origin' }, 'API.AllowedHosts'],
    [{ Host: '192.0.2.1', Referer: 'http://192.0.2.1/' }, 'API.AllowedHosts'],
    [{ Host: 'other.example', Origin: 'http://other.example' }, 'API.AllowedHosts'],
  ])('%j is refused, naming %s', async (headers, setting) => {
    const reply = await version(headers)
    expect(reply).toMatchObject({ status: 403, body: expect.stringContaining(setting) })
    expect(reply.headers['access-control-allow-origin']).toBeUndefined()
  })

  test('a program may call the node by any name, and so may a listed origin', async () => {
    const Host = 'ipfs:5001'
    const statusOf = async (path: string, headers = {}) =>
      (await send(daemon.apiUrl + path, { method: 'GET', headers: { Host, ...headers } })).status
    expect((await version({ Host, 'User-Agent': 'node', 'Sec-Fetch-Mode': 'cors' })).status).toBe(200)
    expect((await version({ Host, Origin: companion })).status).toBe(200)
    expect((await version({ Host, Origin: daemon.apiUrl })).status).toBe(200)
    expect((await version({ Host, Origin: '', Referer: '' })).status).toBe(200)
    expect(await statusOf('/debug/metrics/prometheus')).toBe(200)
    expect(await statusOf('/debug/metrics/prometheus', { 'User-Agent': 'Mozilla/5.0' })).toBe(403)
    expect(await statusOf('/dashboard')).toBe(403)
  })

  test('its own and the listed hosts and origins are served', async () => {
    for (const Host of ['localhost:5001', '[::1]:5001', 'NODE.example:8443'])
      expect((await version({ Host, Origin: `http://${Host}` })).status).toBe(200)
    for (const Origin of [daemon.apiUrl, 'https://app.example', companion]) {
      const headers = { 'access-control-allow-origin': Origin, 'x-extra': 'yes' }
      expect(await version({ Origin })).toMatchObject({ status: 200, headers })
    }
    const preflight = await version(
      { Origin: 'https://app.example', 'Access-Control-Request-Headers': 'authorization' },
      'OPTIONS',
    )
    expect(preflight).toMatchObject({ status: 204, headers: { 'access-control-allow-headers': 'authorization' } })
  })

  test.each([{ 'X Extra': ['yes'] }, { 'X-Extra': ['two\nlines'] }])(
    '%j cannot be set as API.HTTPHeaders',
    async (headers) => {
      await expect(setConfigValue(daemon.repoPath, 'API.HTTPHeaders', headers)).rejects.toThrow(
        /API\.HTTPHeaders.*Extra/,
      )
    },
  )

  test('no route gives out the private key', async () => {
    const { PrivKey } = JSON.parse(await readFile(join(daemon.repoPath, 'config'), 'utf8')).Identity
    expect(PrivKey.length).toBeGreaterThan(40)
    const routes = (await commandTree(root))
      .filter(({ command }) => hasRoute(command))
      .map(({ path }) => path.join('/'))
    for (const route of routes.filter((name) => /^(config|key|id)\b/.test(name))) {
      for (const arg of [[], 'Identity', 'Identity.PrivKey', 'identity.privkey', 'self', '.', '', 'server']) {
        const query = route.endsWith('apply') ? { arg, 'dry-run': true } : { arg }
        expect(await (await daemon.rpc(route, query as never)).text()).not.toContain(PrivKey)
      }
    }
  })
})

describe('with API.Authorizations', () => {
  let daemon: TestDaemon
  beforeAll(async () => {
    const Authorizations = {
      admin: { AuthSecret: 'basic:admin:pass:word', AllowedPaths: ['/api/v0'] },
      pinner: { AuthSecret: 'bearer:pin-token', AllowedPaths: ['/api/v0/pin'] },
      plain: { AuthSecret: 'plain-token', AllowedPaths: [] },
    }
    daemon = await startDaemon({ config: { 'API.Authorizations': Authorizations }, online: false })
  })
  afterAll(() => daemon.stop())

  test.each([
    ['', 'version', 403],
    ['Bearer wrong', 'version', 403],
    ['Bearer plain-token', 'version', 200],
    ['Bearer plain-token', 'pin/ls', 403],
    ['Bearer pin-token', 'pin/ls', 200],
    ['Bearer pin-token', 'ping', 403],
    ['Bearer pin-token', 'config/show', 403],
    ['Bearer pin-token', 'pin/../config/show', 404],
    [`Basic ${btoa('admin:pass:word')}`, 'config/show', 200],
  ])('"%s" on %s gets %i', async (Authorization, route, status) => {
    expect((await send(daemon.apiUrl, { path: `/api/v0/${route}`, headers: { Authorization } })).status).toBe(status)
  })

  test('metrics need a secret too', async () => {
    expect((await fetch(`${daemon.apiUrl}/debug/metrics/prometheus`)).status).toBe(401)
  })

  test('the CLI sends --api-auth', async () => {
    expect(await daemon.tryCli(['pin', 'ls'])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('API.Authorizations'),
    })
    expect(await daemon.tryCli(['pin', 'ls', '--api-auth', 'basic:admin:pass:word'])).toMatchObject({ code: 0 })
  })
})

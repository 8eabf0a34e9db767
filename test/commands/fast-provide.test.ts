import { expect, onTestFinished, test } from 'vitest'
import { startDaemon } from '../support/daemon.ts'

test('add --fast-provide-wait fails while no DHT server takes the root, and else answers once one has it', async () => {
  const config = { 'Routing.Type': 'dhtserver' }
  const [node, server] = await Promise.all([startDaemon({ config }), startDaemon({ config })])
  onTestFinished(async () => void (await Promise.all([node.stop(), server.stop()])))
  const add = (text: string) => node.tryCli(['add', '-Q', '--fast-provide-wait'], { input: text })

  const alone = await add('alone')
  expect(alone).toMatchObject({ code: 1, stderr: expect.stringContaining('is stored, but no DHT server took it') })
  expect(await node.cli(['pin', 'ls', '-q'])).toBe(await node.add('alone', { 'only-hash': true }))

  await node.connect(server.address)
  // The server enters the routing table a moment after the connection.
  await expect.poll(async () => (await add('first')).code, { timeout: 20_000 }).toBe(0)
  const { code, stdout } = await add('announced')
  expect(code).toBe(0)
  const { ID } = await node.json('id')
  await node.stop()
  expect(await server.cli(['routing', 'findprovs', '-n', '1', stdout.trim()])).toBe(ID)
})

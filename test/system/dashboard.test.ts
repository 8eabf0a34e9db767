import { mkdir, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { identify } from '@libp2p/identify'
import { multiaddr } from '@multiformats/multiaddr'
import { createLibp2p } from 'libp2p'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { launchChromium } from '../../scripts/support/chromium.ts'
import { shapeAddress } from '../../scripts/support/shaped-link.ts'
import { connectionStack } from '../../src/net/transport/stack.ts'
import { seededBytes } from '../support/bytes.ts'
import { startDaemon } from '../support/daemon.ts'
import { tempFolder } from '../support/temp.ts'

const MARKUP = '<img src=x onerror="document.title=1">'
const config = { 'Routing.Type': 'none' }
let browser
let daemon

beforeAll(async () => {
  ;[browser, daemon] = await Promise.all([launchChromium(), startDaemon({ config })])
})
afterAll(() => Promise.all([browser?.close(), daemon?.stop()]))

/** Opens the dashboard. The test fails on a script error, a breach of the page's policy or a request to elsewhere. */
async function open({ apiUrl } = daemon, options = {}) {
  const page = await browser.newPage(options)
  const faults = []
  page.on('pageerror', (error) => faults.push(error.message))
  page.on('console', (line) => /Content.Security.Policy|Trusted/i.test(line.text()) && faults.push(line.text()))
  page.on('request', (request) => request.url().startsWith(apiUrl) || faults.push(request.url()))
  onTestFinished(async () => {
    await page.close()
    expect(faults).toEqual([])
  })
  await page.goto(apiUrl)
  return page
}

const textOf = (page, selector) => expect.poll(() => page.locator(selector).innerText(), { timeout: 30_000 })

async function submit(page, label, text) {
  await page.getByLabel(label).fill(text)
  await page.keyboard.press('Enter')
}

test('a new node says why it has no peers, and every control is reached by Tab', async () => {
  const page = await open()
  await textOf(page, '#peers').toContain('contacts only the peers it is given')
  const stops = []
  for (let press = 0; press < 8; press++) {
    await page.keyboard.press('Tab')
    stops.push(await page.evaluate(() => (document.activeElement.labels[0] ?? document.activeElement).textContent))
  }
  expect(stops).toEqual([
    'Copy address',
    'Theme: auto',
    '1 min',
    'Drop files or folders, or choose files',
    'Fetch and pin',
    'Fetch',
    'Connect to a peer',
    'Connect',
  ])
})

test('the theme follows the system until one is picked, which is remembered', async () => {
  const page = await open(daemon, { colorScheme: 'dark' })
  const isDark = () => page.evaluate(() => Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor)) < 128)
  expect(await isDark()).toBe(true)
  await page.getByRole('button', { name: 'Theme: auto' }).press('Enter')
  await page.reload()
  await page.getByRole('button', { name: 'Theme: light' }).waitFor()
  expect(await isDark()).toBe(false)
})

test('a chosen file is added and pinned, its name stays text, and the disk shows what compression saved', async () => {
  const page = await open()
  const name = `${MARKUP} 100% + é.txt`
  const content = 'the same line again\n'.repeat(10_000)
  await page.locator('#files').setInputFiles({ name, mimeType: 'text/plain', buffer: Buffer.from(content) })
  await textOf(page, '#added span').toBe(name)
  const cid = await page.locator('#added code').innerText()
  expect(await (await daemon.rpc('cat', { arg: cid })).text()).toBe(content)
  expect(await daemon.cli(['pin', 'ls', '--type=recursive'])).toContain(cid)
  await textOf(page, '#disk').toMatch(/Saved by compression\s+19\d KiB/)
})

test('a dropped folder gets the CID that barter add -r gives it', async () => {
  const folder = join(await tempFolder(), 'site')
  await mkdir(join(folder, 'empty'), { recursive: true })
  await mkdir(join(folder, 'pages'))
  for (const path of ['index.html', 'pages/a b.html', '.hidden']) await writeFile(join(folder, path), path)
  const page = await open()
  await page.locator('#main').waitFor()
  const tools = await page.context().newCDPSession(page)
  const data = { items: [], files: [folder], dragOperationsMask: 1 }
  for (const type of ['dragEnter', 'dragOver', 'drop']) {
    await tools.send('Input.dispatchDragEvent', { type, x: 300, y: 300, data })
  }
  await textOf(page, '#added code').toBe(await daemon.cli(['add', '-rQ', '--only-hash', folder]))
})

test('a wrong CID or address is explained, and stays in its field', async () => {
  const page = await open()
  await submit(page, 'Fetch and pin', MARKUP)
  await textOf(page, '#fetch-result .error').toContain('<img src=x')
  expect(await page.getByLabel('Fetch and pin').inputValue()).toBe(MARKUP)
  await submit(page, 'Connect to a peer', 'nowhere')
  await textOf(page, '#connect-result .error').toContain('nowhere')
})

test('a fetch that waits says why, keeps the focus through updates, and can be stopped', async () => {
  const cid = await daemon.cli(['add', '-Q', '--only-hash'], { input: 'nobody has this' })
  const page = await open()
  await submit(page, 'Fetch and pin', ` ipfs://${cid} `)
  await textOf(page, '.transfer.waiting .reason').toContain(`waiting for ${cid}`)
  await page.getByRole('button', { name: 'Stop' }).focus()
  for (let update = 0; update < 2; update++) await page.waitForResponse('**/state')
  await page.keyboard.press('Enter')
  await textOf(page, '#fetch-result').toContain('Stopped')
  expect(await daemon.cli(['transfers'])).toBe('Nothing is being fetched.')
})

test('a pasted address connects, and a pasted CID comes in with its peer, rate, plot and ledger', async () => {
  const seeder = await startDaemon({ config })
  onTestFinished(() => seeder.stop())
  const cid = await seeder.add(seededBytes('dashboard', 6 * 2 ** 20))
  const link = await shapeAddress(seeder.address, { mbit: 10 })
  onTestFinished(() => link.close())
  const page = await open()
  await submit(page, 'Connect to a peer', link.address)
  await textOf(page, '#connect-result').toContain('Connected')
  await submit(page, 'Fetch and pin', cid)
  await textOf(page, '.transfer.fetching .sources').toMatch(
    new RegExp(`${seeder.peerId.slice(-8)}\\s+[\\d.]+ [KM]iB/s`),
  )
  await textOf(page, '#fetch-result').toContain('is here and pinned')
  await textOf(page, '.transfer.done').toContain('6 MiB in')
  await textOf(page, '#peers tbody').toMatch(/barter.*\s6 MiB\s/s)
  expect(await page.locator('#throughput svg').getAttribute('aria-label')).toMatch(/peak of (\d{3} KiB|[\d.]+ MiB)/)
})

test("a peer's agent string stays text", async () => {
  const peer = await createLibp2p({
    nodeInfo: { userAgent: MARKUP },
    ...connectionStack(),
    services: { identify: identify() },
  })
  onTestFinished(() => peer.stop())
  await peer.dial(multiaddr(daemon.address))
  const page = await open()
  await textOf(page, '#peers').toContain(MARKUP)
  expect(await page.locator('main img').count()).toBe(0)
})

test('a node with secrets asks for one, and the page says when the daemon has gone', async () => {
  const secrets = { me: { AuthSecret: 'basic:me:pässword', AllowedPaths: ['/api/v0', '/dashboard'] } }
  const guarded = await startDaemon({ config: { ...config, 'API.Authorizations': secrets } })
  onTestFinished(() => guarded.stop())
  const page = await open(guarded)
  await submit(page, 'This node needs a secret', 'me:wrong')
  await textOf(page, '#unlock-result').toContain('Access Denied')
  await submit(page, 'This node needs a secret', 'me:pässword')
  await textOf(page, '#status').toBe('online')
  await guarded.stop()
  await textOf(page, '#status').toContain('does not answer')
})

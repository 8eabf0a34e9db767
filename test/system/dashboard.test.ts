import { mkdir, rmdir, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { encode, prepare } from '@ipld/dag-pb'
import { identify } from '@libp2p/identify'
import { multiaddr } from '@multiformats/multiaddr'
import { createLibp2p } from 'libp2p'
import { CID } from 'multiformats/cid'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { launchChromium } from '../../scripts/support/chromium.ts'
import { shapeAddress } from '../../scripts/support/shaped-link.ts'
import { connectionStack } from '../../src/net/transport/stack.ts'
import { seededBytes } from '../support/bytes.ts'
import { startDaemon, uploadOf } from '../support/daemon.ts'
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
async function open({ apiUrl, gatewayUrl } = daemon, { at = '', ...options } = {}) {
  const page = await browser.newPage(options)
  const faults = []
  page.on('pageerror', (error) => faults.push(error.message))
  page.on('console', (line) => /Content.Security.Policy|Trusted/i.test(line.text()) && faults.push(line.text()))
  page.on(
    'request',
    (request) => [apiUrl, gatewayUrl].includes(new URL(request.url()).origin) || faults.push(request.url()),
  )
  onTestFinished(async () => {
    await page.close()
    expect(faults).toEqual([])
  })
  await page.goto(`${apiUrl}/dashboard/${at}`)
  return page
}

const textOf = (page, selector) => expect.poll(() => page.locator(selector).innerText(), { timeout: 30_000 })

const namesOf = (page) => expect.poll(() => page.locator('#entries .name').allInnerTexts(), { timeout: 30_000 })
const selectedOf = (page) => textOf(page, '[aria-selected="true"] .name')
const treeOf = async (arg) => ((await daemon.json('files/ls', { arg })).Entries ?? []).map(({ Name }) => Name)
const pinsOf = () => daemon.values('pin/ls', { type: 'recursive', stream: true, names: true })

/** Puts a folder of these files at the top of the tree. */
async function putFolder(name, files) {
  const { Hash } = await daemon.json('add', { 'wrap-with-directory': true, pin: false }, uploadOf(files))
  await daemon.values('files/cp', { arg: [`/ipfs/${Hash}`, `/${name}`] })
  return Hash
}

async function press(page, ...keys) {
  for (const key of keys) await page.keyboard.press(key)
}

async function submit(page, label, text) {
  await page.getByLabel(label, { exact: true }).fill(text)
  await page.keyboard.press('Enter')
}

test('a new node says why it has no peers, and every control is reached by Tab', async () => {
  const page = await open()
  await textOf(page, '#peers').toContain('contacts only the peers it is given')
  const stops = []
  for (let count = 0; count < 16; count++) {
    await page.keyboard.press('Tab')
    stops.push(await page.locator(':focus').evaluate((it) => it.ariaLabel ?? (it.labels?.[0] ?? it).textContent))
  }
  expect(stops).toEqual([
    'Copy address',
    'Theme: auto',
    'Files',
    'Pins',
    'New folder',
    'Add folder',
    'Add files',
    'Filter by name',
    'Entries',
    'Fetch and pin',
    'Fetch',
    '1 min',
    'CID to check too',
    'Check',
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
  const page = await open(daemon, { at: '#/pins' })
  const name = `${MARKUP} 100% + é.txt`
  const content = 'the same line again\n'.repeat(10_000)
  await page.locator('#files').setInputFiles({ name, mimeType: 'text/plain', buffer: Buffer.from(content) })
  await selectedOf(page).toBe(name)
  const cid = await page.getByRole('button', { name: 'Copy CID' }).getAttribute('title')
  expect(await (await daemon.rpc('cat', { arg: cid })).text()).toBe(content)
  expect(await pinsOf()).toContainEqual({ Cid: cid, Name: name, Type: 'recursive' })
  await textOf(page, '#disk').toMatch(/Saved by compression\s+19\d KiB/)
})

test('a dropped or chosen folder gets the CID that barter add -r gives it, and replaces nothing', async () => {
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
  const expectAdded = async (name) => {
    await selectedOf(page).toBe(name)
    const { Hash } = await daemon.json('files/stat', { arg: `/${name}` })
    expect(Hash).toBe(await daemon.cli(['add', '-rQ', '--only-hash', folder]))
  }
  await expectAdded('site')
  // A browser's chooser does not tell of empty folders.
  await rmdir(join(folder, 'empty'))
  await page.locator('#folder').setInputFiles(folder)
  await expectAdded('site (2)')
})

test('by keyboard alone, one walks the tree, renames, pins, copies a link and removes', async () => {
  await putFolder('work', { 'b 10.txt': 'ten', 'b 9.txt': 'nine', 'sub/': '', [`sub/${MARKUP}`]: 'odd' })
  const page = await open(daemon, { at: '#/files/work', permissions: ['clipboard-read', 'clipboard-write'] })
  await namesOf(page).toEqual(['sub', 'b 9.txt', 'b 10.txt'])
  await page.getByLabel('Filter by name').focus()
  await press(page, 'Tab', 'Enter')
  await namesOf(page).toEqual([MARKUP])
  await press(page, 'Backspace')
  await selectedOf(page).toBe('sub')

  await press(page, 'ArrowDown', 'F2')
  await submit(page, 'Name', 'b 10.txt')
  await textOf(page, '#question-result').toContain('is there already')
  await submit(page, 'Name', 'é #1?.txt')
  await page.locator('#question').waitFor({ state: 'hidden' })
  await selectedOf(page).toBe('é #1?.txt')
  expect(await treeOf('/work')).toEqual(['b 10.txt', 'sub', 'é #1?.txt'])

  await press(page, 'Tab', 'Tab', 'Enter')
  await textOf(page, '#announcement').toContain('Copied')
  expect(await (await fetch(await page.evaluate(() => navigator.clipboard.readText()))).text()).toBe('nine')
  await press(page, 'Tab', 'Tab', 'Enter')
  await textOf(page, '[aria-selected="true"]').toMatch(/pinned.*4 B/s)
  expect(await pinsOf()).toContainEqual(expect.objectContaining({ Name: 'é #1?.txt' }))

  await press(page, 'Delete', 'Escape')
  await press(page, 'Home', 'Delete', 'Tab', 'Enter')
  await namesOf(page).toEqual(['b 10.txt', 'é #1?.txt'])
  await daemon.values('files/mkdir', { arg: '/work/by another' })
  await namesOf(page).toEqual(['by another', 'b 10.txt', 'é #1?.txt'])
})

test('a pin is opened, named, copied to the tree and unpinned', async () => {
  const { Hash } = await daemon.json(
    'add',
    { 'wrap-with-directory': true, 'pin-name': 'album' },
    uploadOf({ song: 'la' }),
  )
  const page = await open(daemon, { at: '#/pins' })
  await page.getByText('album').click()
  await namesOf(page).toEqual(['song'])
  await page.getByRole('link', { name: 'All pins' }).click()
  await selectedOf(page).toBe('album')
  for (const [action, name] of [
    ['Rename', 'record'],
    ['Copy to Files', 'my record'],
  ]) {
    await page.locator('#actions').getByText(action).click()
    await submit(page, 'Name', name)
    await page.locator('#question').waitFor({ state: 'hidden' })
  }
  expect([await pinsOf(), await treeOf('/my record')]).toEqual([
    expect.arrayContaining([{ Cid: Hash, Name: 'record', Type: 'recursive' }]),
    ['song'],
  ])
  await page.locator('#actions').getByText('Unpin').click()
  await page.locator('#question-yes').click()
  await namesOf(page).not.toContain('record')
  expect(JSON.stringify(await pinsOf())).not.toContain(Hash)
})

test("a preview comes from the gateway, and stored content cannot act in the API's origin", async () => {
  const script = `<script>document.documentElement.id = 'ran'
    fetch('${daemon.apiUrl}/api/v0/files/mkdir?arg=/intruder', { method: 'POST', mode: 'no-cors' }).finally(() => document.title = 'tried')</script>`
  await putFolder('shown', {
    'page.html': `<link rel="stylesheet" href="look.css"><h1>Hello</h1>${script}`,
    'look.css': 'h1 { color: rgb(1, 2, 3) }',
    'picture.svg': `<svg xmlns="http://www.w3.org/2000/svg" width="40" height="30">${script}</svg>`,
    'long.txt': MARKUP.padEnd(100_000, '.'),
  })
  const page = await open(daemon, { at: '#/files/shown' })
  const show = async (name) => {
    await press(page, 'Escape')
    await page.locator('#entries').getByText(name).click()
  }
  await show('long.txt')
  await textOf(page, '#preview-body').toMatch(/^<img src=x.*The first 64 KiB of 97/s)
  await show('picture.svg')
  await expect.poll(() => page.locator('#preview img').evaluate((image) => image.naturalWidth)).toBe(40)
  await show('page.html')
  const heading = page.frameLocator('#preview iframe').locator('h1')
  const seen = () => heading.evaluate((it) => [getComputedStyle(it).color, origin, document.documentElement.id])
  await expect.poll(seen, { timeout: 30_000 }).toEqual(['rgb(1, 2, 3)', 'null', ''])

  const [tab] = await Promise.all([page.waitForEvent('popup'), page.getByText('Open in a new tab').click()])
  await expect.poll(() => tab.title(), { timeout: 30_000 }).toBe('tried')
  expect(await tab.evaluate(() => [origin, window.opener])).toEqual([daemon.gatewayUrl, null])
  expect(await treeOf('/')).not.toContain('intruder')
})

test('sound and video play in a preview, and stop when it is closed', async () => {
  const studio = await browser.newPage()
  const recorded = await studio.evaluate(async () => {
    const canvas = Object.assign(document.createElement('canvas'), { width: 48, height: 32 })
    const recorder = new MediaRecorder(canvas.captureStream(), { mimeType: 'video/webm' })
    const painting = setInterval(() => canvas.getContext('2d').fillRect(0, 0, 48, 32), 20)
    const parts = []
    await new Promise((resolve) => {
      recorder.ondataavailable = ({ data }) => {
        if (data.size > 0 && parts.push(data) === 3) recorder.stop()
      }
      recorder.onstop = resolve
      recorder.start(50)
    })
    clearInterval(painting)
    return [...new Uint8Array(await new Blob(parts).arrayBuffer())]
  })
  await studio.close()
  // A minute of silence as WAV: 8,000 samples a second, of one byte each.
  const words = (...values) => Buffer.from(Uint32Array.from(values).buffer)
  const sound = Buffer.concat([
    ...[Buffer.from('RIFF'), words(480_036), Buffer.from('WAVEfmt '), words(16, 0x1_0001, 8000, 8000, 0x8_0001)],
    ...[Buffer.from('data'), words(480_000), Buffer.alloc(480_000, 128)],
  ])
  await putFolder('media', { 'clip.webm': Buffer.from(recorded), 'no extension': sound })
  const page = await open(daemon, { at: '#/files/media' })

  await page.locator('#entries').getByText('clip.webm').click()
  const widthOf = () => page.locator('#preview video').evaluate((video) => video.videoWidth)
  await expect.poll(widthOf, { timeout: 30_000 }).toBe(48)
  await press(page, 'Escape')
  await page.locator('#entries').getByText('no extension').click()
  const audio = await page.locator('#preview audio').elementHandle()
  await audio.evaluate((it) => Object.assign(it, { currentTime: 40 }).play())
  await expect.poll(() => audio.evaluate((it) => it.currentTime), { timeout: 30_000 }).toBeGreaterThan(40)
  await press(page, 'Escape')
  await expect.poll(() => audio.evaluate((it) => [it.paused, it.ended]), { timeout: 10_000 }).toEqual([true, false])
})

test("at a phone's width, 10,000 entries are a few rows, and what is not here is listed without a fetch", async () => {
  const here = CID.parse(await daemon.add('here', { pin: false }))
  const absent = CID.parse(await daemon.add('never stored', { 'only-hash': true }))
  const Links = Array.from({ length: 10_000 }, (_, index) => ({
    Name: `${index} ${'long '.repeat(8)}name`,
    Hash: index === 9_999 ? absent : here,
  }))
  const block = encode(prepare({ Data: Uint8Array.of(8, 1), Links }))
  const { Key } = await daemon.json('block/put', { 'cid-codec': 'dag-pb' }, uploadOf({ block }))
  await daemon.values('files/cp', { arg: [`/ipfs/${Key}`, '/many'] })
  const page = await open(daemon, { at: '#/files/many', viewport: { width: 360, height: 740 }, hasTouch: true })
  await textOf(page, '#count').toBe('10,000 items')
  await page.locator('#entries').press('End')
  await textOf(page, '[aria-selected="true"]').toMatch(/^9999 long.*not here/s)
  expect(await page.getByRole('option').count()).toBeLessThan(30)
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360)
  expect(daemon.node.transfers.running()).toEqual([])
  await page.getByLabel('Filter by name').fill('5000 LONG')
  await textOf(page, '#count').toBe('1 of 10,000 items')
  expect(await page.locator('#entries').evaluate((box) => [box.scrollTop, box.textContent.slice(0, 4)])).toEqual([
    0,
    '5000',
  ])
  await page.getByRole('option').locator('.more').tap()
  await textOf(page, '[aria-selected="true"]').toMatch(/^5000 long.*4 B/s)
})

test('the reachability check shows what diag check finds', async () => {
  const cid = await daemon.add('not stored', { 'only-hash': true })
  const page = await open()
  await submit(page, 'CID to check too', cid)
  await textOf(page, '#check-result').toMatch(/problems? found/)
  const found = await daemon.values('diag/check', { arg: cid })
  expect(await page.locator('#findings .pill').allInnerTexts()).toEqual(found.map(({ Outcome }) => Outcome))
  await textOf(page, '#findings').toContain(found.find(({ About }) => About === 'stored').Text)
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
  await textOf(page, '.transfer.waiting .reason').toContain(`waiting for ${cid.slice(0, 8)}…${cid.slice(-8)}`)
  for (const viewport of [
    { width: 1280, height: 640 },
    { width: 360, height: 640 },
  ]) {
    await page.setViewportSize(viewport)
    await page.evaluate(() => scrollTo(0, 0))
    const { y, height } = await page.locator('.transfer.waiting progress').boundingBox()
    expect(y + height).toBeLessThan(viewport.height)
  }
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

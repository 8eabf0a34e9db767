// Takes docs/dashboard.png: real daemons on loopback, three of them seeding over links of different speeds.
import { randomBytes } from 'node:crypto'
import { basename } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { launchChromium } from './support/chromium.ts'
import { builtBarter, type Daemon, startDaemon } from './support/daemon.ts'
import { shapeAddress } from './support/shaped-link.ts'

const MiB = 2 ** 20
const SEEDER_MBITS = [6, 12, 20]
const JOIN_EVERY_MS = 7000

await using ends = new AsyncDisposableStack()

async function startNode(): Promise<Daemon> {
  return ends.adopt(await startDaemon(builtBarter, { config: { 'Routing.Type': 'none' } }), (node) => node.stop())
}

async function connect(from: Daemon, to: Daemon, mbit: number): Promise<void> {
  const link = ends.adopt(await shapeAddress(to.address, { mbit, roundTripMs: 40 }), (shaped) => shaped.close())
  await from.connect(link.address)
}

const film = randomBytes(96 * MiB)
const seeders = await Promise.all(
  SEEDER_MBITS.map(async (mbit) => {
    const seeder = await startNode()
    return { seeder, mbit, cid: await seeder.cli(['add', '-Q'], { input: film }) }
  }),
)
const [node, friend] = await Promise.all([startNode(), startNode()])
const browser = ends.adopt(await launchChromium(), (opened) => opened.close())
const page = await browser.newPage({ viewport: { width: 1280, height: 800 }, colorScheme: 'dark' })
page.setDefaultTimeout(120_000)
await page.goto(node.apiUrl)
const project = (name: string): string => fileURLToPath(new URL(`../${name}`, import.meta.url))
for (const folder of ['config', 'examples', 'proto']) await page.locator('#folder').setInputFiles(project(folder))
await page.locator('#files').setInputFiles([...['README.md', 'LICENSE'].map(project), process.execPath])
await page.locator('[aria-selected="true"]', { hasText: basename(process.execPath) }).waitFor()
await page.getByRole('button', { name: 'Pin', exact: true }).click()
await connect(friend, node, 8)
const shared = await page.getByRole('button', { name: 'Copy CID' }).getAttribute('title')
await friend.rpc('pin/add', { arg: shared ?? '', background: true })

await page.getByLabel('Fetch and pin').fill(seeders[0]?.cid ?? '')
await page.keyboard.press('Enter')
for (const { seeder, mbit } of seeders) {
  await connect(node, seeder, mbit)
  await sleep(JOIN_EVERY_MS)
}
await page.getByLabel('Fetch and pin').blur()
await page.screenshot({ path: project('docs/dashboard.png'), fullPage: true })

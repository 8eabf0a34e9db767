import { fileURLToPath } from 'node:url'
import { build } from 'rolldown'
import { expect, onTestFinished, test } from 'vitest'
import { launchChromium } from '../../scripts/support/chromium.ts'
import { MiB } from '../../src/common/units.ts'
import { daemonWith } from '../net/daemon.ts'
import { seededBytes, sha256Hex } from '../support/bytes.ts'

test('Helia in a browser fetches a file from barter', async () => {
  const seeder = await daemonWith({ 'Addresses.Swarm': ['/ip4/127.0.0.1/tcp/0/ws'] })
  const bytes = seededBytes('for a browser', 8 * MiB)
  const cid = await seeder.add(bytes)
  const { output } = await build({
    input: fileURLToPath(new URL('reach/browser-helia.ts', import.meta.url)),
    platform: 'browser',
    write: false,
    logLevel: 'silent',
    output: { format: 'iife' },
  })
  const browser = await launchChromium()
  onTestFinished(() => browser.close())
  const page = await browser.newPage()
  // Any page on loopback will do: it is a secure context, which WebCrypto needs.
  await page.goto(`${seeder.gatewayUrl}/ipfs/${await seeder.add('<!doctype html><title>Helia</title>')}`)
  await page.addScriptTag({ content: output[0].code })
  const fetched = await page.evaluate(
    ([address, root]) => (globalThis as any).sha256Of(address, root),
    [seeder.address, cid],
  )
  expect(fetched).toBe(sha256Hex(bytes))
})

import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { build } from 'rolldown'
import { expect, onTestFinished, test } from 'vitest'
import { launchChromium } from '../../scripts/support/chromium.ts'
import { outputOf } from '../../scripts/support/process.ts'
import { MiB } from '../../src/common/text/units.ts'
import { daemonWith } from '../net/daemon.ts'
import { seededBytes, sha256Hex } from '../support/bytes.ts'
import { tempFolder } from '../support/temp.ts'

test.each(['ws', 'tls/ws'])('Helia in a browser fetches a file from barter over %s', async (transport) => {
  const folder = await tempFolder()
  const [CertFile, KeyFile] = [join(folder, 'cert.pem'), join(folder, 'key.pem')]
  const selfSigned = 'req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost'.split(' ')
  await outputOf(['openssl'], [...selfSigned, '-out', CertFile, '-keyout', KeyFile])
  const seeder = await daemonWith({
    'Addresses.Swarm': [`/ip4/127.0.0.1/tcp/0/${transport}`],
    'Swarm.TLS': { CertFile, KeyFile },
  })
  expect(seeder.address).toMatch(transport === 'ws' ? /\d\/ws\// : /\/(tls\/ws|wss)\//)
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
  const page = await browser.newPage({ ignoreHTTPSErrors: true })
  // Any page on loopback will do: it is a secure context, which WebCrypto needs.
  await page.goto(`${seeder.gatewayUrl}/ipfs/${await seeder.add('<!doctype html><title>Helia</title>')}`)
  await page.addScriptTag({ content: output[0].code })
  const fetched = await page.evaluate(
    ([address, root]) => (globalThis as any).sha256Of(address, root),
    [seeder.address, cid],
  )
  expect(fetched).toBe(sha256Hex(bytes))
})

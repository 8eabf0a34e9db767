import type { Browser } from 'playwright-core'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { launchChromium } from '../../scripts/support/chromium.ts'
import { addSite } from '../http/gateway/support.ts'
import { startDaemon, type TestDaemon } from '../support/daemon.ts'

const [WIDTH, HEIGHT] = [640, 480]
let browser: Browser
let seeder: TestDaemon
let gateway: TestDaemon

beforeAll(async () => {
  ;[browser, seeder, gateway] = await Promise.all([launchChromium(), startDaemon(), startDaemon()])
  await gateway.connect(seeder.address)
})
afterAll(() => Promise.all([browser?.close(), seeder?.stop(), gateway?.stop()]))

async function newPage() {
  const page = await browser.newPage()
  onTestFinished(() => page.close())
  return page
}

test('a website runs on its own origin, with styles, modules, links and routes', async () => {
  const site = await addSite(seeder, {
    'index.html':
      '<!doctype html><link rel="stylesheet" href="/a.css"><script type="module" src="/app.js"></script><h1></h1><a href="/docs">docs</a>',
    'a.css': 'h1 { color: rgb(1, 2, 3) }',
    'app.js': `document.querySelector('h1').textContent = (await (await fetch('/data.json')).json()).word + ' ' + location.pathname`,
    'data.json': '{"word": "grüß"}',
    'docs/': '',
    'docs/index.html': '<img src="dot.svg">',
    'docs/dot.svg': '<svg xmlns="http://www.w3.org/2000/svg" width="7" height="7"/>',
    _redirects: '/app/* /index.html 200',
  })
  const page = await newPage()
  const { port } = new URL(gateway.gatewayUrl)
  await page.goto(`http://localhost:${port}/ipfs/${site}/app/route`)
  await page.getByText('grüß /app/route').waitFor()
  expect(page.url()).toBe(`http://${site}.ipfs.localhost:${port}/app/route`)
  expect(await page.evaluate(`getComputedStyle(document.querySelector('h1')).color`)).toBe('rgb(1, 2, 3)')
  await page.getByText('docs').click()
  await page.waitForFunction(`document.querySelector('img')?.naturalWidth === 7`)
})

test('a listing shows markup in a name as text, and its links work', async () => {
  const name = '<img src=x onerror=alert(1)> #1.txt'
  const page = await newPage()
  await page.goto(`${gateway.gatewayUrl}/ipfs/${await addSite(seeder, { 'sub/': '', [`sub/${name}`]: 'found' })}`)
  await page.getByRole('link', { name: 'sub', exact: true }).click()
  await page.getByRole('link', { name }).waitFor()
  expect(await page.locator('img').count()).toBe(0)
  await page.getByRole('link', { name }).click()
  await page.getByText('found').waitFor()
})

/** An EBML element. Sizes and numbers have fixed widths, so that positions can be known beforehand. */
function element(id: string, ...content: Array<Buffer | string | number>) {
  const uint32 = (value: number) => Buffer.from(value.toString(16).padStart(8, '0'), 'hex')
  const body = Buffer.concat(content.map((part) => (typeof part === 'number' ? uint32(part) : Buffer.from(part))))
  return Buffer.concat([Buffer.from(`${id}01000000`, 'hex'), uint32(body.length), body])
}

/** A WebM file with an index, of one VP8 key frame a second. */
function webmOf(frames: Buffer[]) {
  const duration = Buffer.alloc(8)
  duration.writeDoubleBE(frames.length * 1000)
  const info = element('1549a966', element('2ad7b1', 1_000_000), element('4489', duration))
  const picture = element('e0', element('b0', WIDTH), element('ba', HEIGHT))
  const tracks = element(
    '1654ae6b',
    element('ae', element('d7', 1), element('73c5', 1), element('83', 1), element('86', 'V_VP8'), picture),
  )
  const clusters = frames.map((frame, second) =>
    element('1f43b675', element('e7', second * 1000), element('a3', Buffer.from('81000080', 'hex'), frame)),
  )
  const cuesFrom = (start: number) => {
    let position = start
    const points = clusters.map((cluster, second) => {
      position += cluster.length
      return element(
        'bb',
        element('b3', second * 1000),
        element('b7', element('f7', 1), element('f1', position - cluster.length)),
      )
    })
    return element('1c53bb6b', ...points)
  }
  const cues = cuesFrom(info.length + tracks.length + cuesFrom(0).length)
  return Buffer.concat([
    element('1a45dfa3', element('4282', 'webm')),
    element('18538067', info, tracks, cues, ...clusters),
  ])
}

test('a video that is not here yet seeks by range, and shows the frame of that time', async () => {
  const page = await newPage()
  // A lossy WebP holds one VP8 key frame. Noise makes it large.
  const noisyFrame = async (channel: number) => {
    const url: string = await page.evaluate(`{
      const canvas = Object.assign(document.createElement('canvas'), { width: ${WIDTH}, height: ${HEIGHT} })
      const image = new ImageData(${WIDTH}, ${HEIGHT})
      image.data.forEach((_, at) => { image.data[at] = [3, ${channel}].includes(at % 4) ? 255 : Math.random() * 120 })
      canvas.getContext('2d').putImageData(image, 0, 0)
      canvas.toDataURL('image/webp', 0.95)
    }`)
    const webp = Buffer.from(url.split(',')[1]!, 'base64')
    const chunk = webp.indexOf('VP8 ')
    return webp.subarray(chunk + 8, chunk + 8 + webp.readUInt32LE(chunk + 4))
  }
  const [red, blue] = [await noisyFrame(0), await noisyFrame(2)]
  const film = webmOf(Array.from({ length: 240 }, (_, second) => (second === 200 ? blue : red)))
  const site = await addSite(seeder, {
    'index.html': '<video src="film.webm" preload="metadata"></video>',
    'film.webm': film,
  })
  const offsets: number[] = []
  page.on('response', (response) => offsets.push(Number(/\d+/.exec(response.headers()['content-range'] ?? '0'))))

  await page.goto(`${gateway.gatewayUrl}/ipfs/${site}/`)
  await page.waitForFunction(`document.querySelector('video').duration === 240`)
  const [redness, , blueness] = await page.evaluate<number[]>(`new Promise((resolve) => {
    const video = document.querySelector('video')
    const onFrame = (_, { mediaTime }) => {
      if (mediaTime !== 200) return video.requestVideoFrameCallback(onFrame)
      const context = document.createElement('canvas').getContext('2d')
      context.drawImage(video, 0, 0)
      resolve([...context.getImageData(9, 9, 1, 1).data])
    }
    video.requestVideoFrameCallback(onFrame)
    video.currentTime = 200.5
  })`)
  expect(blueness).toBeGreaterThan(redness!)
  expect(Math.max(...offsets)).toBeGreaterThan(0.8 * film.length)
})

import { fileURLToPath } from 'node:url'
import { outputOf, type Program, startService } from '../support/process.ts'
import { shapeAddress } from '../support/shaped-link.ts'
import type { Bench, Row } from './case.ts'
import { type Link, linkMiBPerSecond, speedOf } from './transfer.ts'

const PEER: Program = [process.execPath, fileURLToPath(new URL('bare-peer.ts', import.meta.url))]

/** The limits beside a transfer: the link, bare TCP and a bare libp2p stream, with no disk, hash or HTTP. */
export async function bareRows(bench: Bench, bytes: number, link?: Link): Promise<Row[]> {
  if (!bench.includes('bare')) return []
  const rows: Row[] = link
    ? [{ label: 'The link', samples: [{ rate: linkMiBPerSecond([link]), linkPercent: 100 }] }]
    : []
  for (const [kind, label] of [
    ['tcp', 'Bare TCP'],
    ['libp2p', 'Bare libp2p stream'],
  ] as const) {
    await using stack = new AsyncDisposableStack()
    const server = stack.adopt(await startService(PEER, [kind, `${bytes}`], ' ready'), (service) => service.stop())
    const direct = /(\S+) ready/.exec(server.output())?.[1] ?? ''
    const relay = link && stack.adopt(await shapeAddress(direct, link), (shaped) => shaped.close())
    const row = await bench.row(label, async (signal) => {
      const ms = Number(await outputOf(PEER, [kind, `${bytes}`, relay?.address ?? direct], { signal }))
      return speedOf(bytes, ms, link && [link])
    })
    rows.push(row)
  }
  return rows
}

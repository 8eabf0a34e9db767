// Measures barter beside Kubo on the rehearsal network, and prints the table of docs/performance.md.
import { setTimeout as sleep } from 'node:timers/promises'
import { parseArgs } from 'node:util'
import { table } from '../bench/table.ts'
import { buildKubo } from '../support/kubo.ts'
import { mailThroughHolder, mailToFollower } from './mail.ts'
import * as measure from './measures.ts'
import { type HostName, type Rehearsal, startRehearsal } from './network.ts'
import { joinRehearsal, type Kind, type RehearsalNode } from './node.ts'

const PARTS = ['idle', 'fetch', 'announce', 'busy', 'restart', 'nat', 'hard-nat', 'mail']
const PROVIDERS = {
  'on TCP': 'tcp',
  'on QUIC only': 'quic',
  'on HTTP only': 'http',
  'without addresses': 'noaddr',
  'behind a relay': 'relay',
  'among 60 dead ones': 'tcp&stale=60',
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    servers: { type: 'string', default: '300' },
    loss: { type: 'string', default: '0' },
    blocks: { type: 'string', default: '3000' },
    settle: { type: 'string', default: '120' },
    only: { type: 'string' },
  },
})
const parts = positionals.length > 0 ? positionals : PARTS
const kinds = (['barter', 'Kubo'] as const).filter((kind) => kind === (values.only ?? kind))
if (kinds.length === 0 || parts.some((part) => !PARTS.includes(part))) {
  console.error(
    `Usage: [${PARTS.join('|')}]... --servers N --loss PERCENT --blocks N --settle SECONDS --only barter|Kubo`,
  )
  process.exit(2)
}
const rows: string[][] = []

async function addRow<Subject>(
  label: string,
  subjects: Subject[],
  cellOf: (one: Subject) => Promise<string>,
): Promise<void> {
  const row = [label]
  for (const subject of subjects) row.push(await cellOf(subject))
  console.error(row.join(' | '))
  rows.push(row)
}

async function measurePublicNodes(network: Rehearsal): Promise<void> {
  const nodes = await Promise.all(kinds.map((kind, index) => joinRehearsal(network, kind, index ? 'second' : 'first')))
  const row = async (part: string, label: string, cellOf: (node: RehearsalNode) => Promise<string>): Promise<void> => {
    if (parts.includes(part)) await addRow(label, nodes, cellOf)
  }
  await sleep(1000 * Number(values.settle))
  await row('idle', `Routing table after ${values.settle} s`, measure.tableSize)
  await row('idle', 'Idle memory', measure.memory)
  await row('busy', '16 cold fetches at once, busy machine', (node) => measure.coldFetches(network, node))
  for (const [words, kind] of Object.entries(PROVIDERS))
    await row('fetch', `Provider ${words}`, (node) => measure.fetchTime(network, node, kind))
  await row('announce', `Announce ${values.blocks} blocks`, (node) =>
    measure.announcing(network, node, Number(values.blocks)),
  )
  await row('restart', 'First fetch after a restart', (node) => measure.fetchAfterRestart(network, node))
  await Promise.all(nodes.map(({ service }) => service.stop()))
}

async function measureHomes(network: Rehearsal, label: string, seeder: Kind, hosts: HostName[]): Promise<void> {
  await addRow(label, kinds, (kind) => measure.betweenHomes(network, [seeder, kind], hosts))
}

async function measureMail(network: Rehearsal, label: string, run: (on: Rehearsal) => Promise<string>): Promise<void> {
  await addRow(label, kinds, async (kind) => (kind === 'barter' ? run(network) : 'has no mail'))
}

await buildKubo()
const network = await startRehearsal({ servers: Number(values.servers), lossPercent: Number(values.loss) })
const end = (): PromiseLike<void> => network[Symbol.asyncDispose]()
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => end().then(() => process.exit(1)))
try {
  if (parts.some((part) => !part.endsWith('nat') && part !== 'mail')) await measurePublicNodes(network)
  for (const seeder of parts.includes('nat') ? kinds : [])
    await measureHomes(network, `8 MiB between two NATs, from ${seeder}`, seeder, ['home', 'otherHome'])
  if (parts.includes('hard-nat'))
    await measureHomes(network, 'The same from barter to a NAT that changes ports', 'barter', [
      'home',
      'portChangingHome',
    ])
  if (parts.includes('mail')) {
    await measureMail(network, '1 MB of mail through a holder', mailThroughHolder)
    await measureMail(network, '1 MB of mail to a follower, between two NATs', mailToFollower)
  }
} finally {
  await end()
}
console.log(table(['', ...kinds], rows))

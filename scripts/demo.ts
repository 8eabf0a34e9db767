/** Moves a file between two temporary nodes on loopback, and tells what happened. */
import { stat } from 'node:fs/promises'
import { resolve } from 'node:path'
import { messageOf } from '../src/common/errors.ts'
import { formatSize } from '../src/common/text/units.ts'
import { builtBarter, type Daemon, startDaemon } from './support/daemon.ts'
import { digestOfPath } from './support/digest.ts'

async function timed<Result>(work: Promise<Result>): Promise<[Result, number]> {
  const began = performance.now()
  return [await work, (performance.now() - began) / 1000]
}

async function ask<Reply>(daemon: Daemon, route: string): Promise<Reply> {
  return (await daemon.rpc(route)).json() as Promise<Reply>
}

async function demo(path: string): Promise<void> {
  await stat(path)
  await using nodes = new AsyncDisposableStack()
  const start = async (): Promise<Daemon> => nodes.adopt(await startDaemon(builtBarter), (daemon) => daemon.stop())
  const [first, second] = [await start(), await start()]
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => void nodes.disposeAsync())
  console.log(`Node A: ${first.address}\nNode B: ${second.address}\n`)

  const [cid, addSeconds] = await timed(first.cli(['add', '-rQ', '--hidden', path]))
  console.log(`A added ${path} in ${addSeconds.toFixed(2)} s:\n  ${cid}`)

  await second.connect(first.address)
  const copy = resolve(second.repoPath, 'copy')
  const [, getSeconds] = await timed(second.cli(['get', cid, '-o', copy]))
  const exchange = await ask<Record<'BlocksReceived' | 'DataReceived' | 'DupBlksReceived', number>>(
    second,
    'bitswap/stat',
  )
  const traffic = await ask<{ TotalIn: number }>(second, 'stats/bw')
  const repo = await ask<{ RepoSize: number }>(second, 'repo/stat')
  console.log(`B connected to A and fetched it in ${getSeconds.toFixed(2)} s:
  blocks       ${exchange.BlocksReceived}, of which ${exchange.DupBlksReceived} came twice
  their size   ${formatSize(exchange.DataReceived)}, at ${formatSize(exchange.DataReceived / getSeconds)}/s
  on the wire  ${formatSize(traffic.TotalIn)}
  B's repo     ${formatSize(repo.RepoSize)}`)

  if ((await digestOfPath(copy)) !== (await digestOfPath(path))) throw new Error('the copy differs from the original')
  console.log('\nThe copy equals the original, byte for byte. Both nodes are now removed.')
}

const chosen = process.argv[2]
if (chosen === undefined)
  console.log('Using the Node binary; `npm run demo -- PATH` takes a file or folder of yours.\n')
try {
  // npm runs scripts in the package's folder, and names the caller's in INIT_CWD.
  await demo(resolve(process.env.INIT_CWD ?? '.', chosen ?? process.execPath))
} catch (error) {
  console.error(`Error: ${messageOf(error).trim()}`)
  process.exitCode = 1
}

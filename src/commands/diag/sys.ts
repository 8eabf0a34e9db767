import { readFile, statfs } from 'node:fs/promises'
import os from 'node:os'
import { KiB } from '../../common/text/units.ts'
import { version } from '../../common/version.ts'
import { command } from '../framework/command.ts'
import { goPlatform } from '../shared/go-text.ts'

/** Only Linux tells how much of a process is swapped out. */
async function memory(): Promise<{ swap: number; virt: number }> {
  const status = await readFile('/proc/self/status', 'utf8').catch(() => '')
  const bytes = (name: string): number => Number(new RegExp(`^${name}:\\s*(\\d+) kB`, 'm').exec(status)?.[1] ?? 0) * KiB
  return { swap: bytes('VmSwap'), virt: bytes('VmSize') || process.memoryUsage.rss() }
}

function interfaceAddresses(): string[] {
  return Object.values(os.networkInterfaces())
    .flatMap((addresses) => addresses ?? [])
    .map(({ family, address }) => `/ip${family.at(-1)}/${address}`)
    .sort()
}

export default command({
  summary: 'Describe the machine and the process, for a report of a fault.',
  description: "The names are Kubo's: `numgoroutines` counts the open sockets, timers and requests.",
  output: 'value',
  async run({ node, repoPath }) {
    const { network } = await node()
    const disk = await statfs(repoPath)
    return {
      diskinfo: {
        free_space: disk.bavail * disk.bsize,
        fstype: String(disk.type),
        total_space: disk.blocks * disk.bsize,
      },
      environment: { GOPATH: '', IPFS_PATH: repoPath },
      ipfs_commit: '',
      ipfs_version: version,
      memory: await memory(),
      net: { interface_addresses: interfaceAddresses(), online: network !== undefined },
      runtime: {
        ...goPlatform,
        compiler: 'v8',
        gomaxprocs: os.availableParallelism(),
        numcpu: os.cpus().length,
        numgoroutines: process.getActiveResourcesInfo().length,
        version: `node${process.versions.node}`,
      },
    }
  },
  text: (facts) => `${JSON.stringify(facts)}\n`,
})

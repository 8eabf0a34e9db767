import { setTimeout as sleep } from 'node:timers/promises'
import { cidKey } from '../../common/content/keys.ts'
import { BarterError } from '../../common/errors.ts'
import { walkDag } from '../../dag/walk.ts'
import { checkRoom } from '../../dag/walk-limit.ts'
import { walkDefaults } from '../../defaults/dag.ts'
import { command } from '../framework/command.ts'
import { asFloat32, decimalSize } from '../shared/go-text.ts'
import { pathArgument, startReading } from '../shared/reading.ts'

interface DagStat {
  Cid: string
  Size: number
  NumBlocks: number
}

/** Only the last one has `UniqueBlocks`; those before it report progress. */
interface Summary {
  UniqueBlocks?: number
  TotalSize: number
  SharedSize?: number
  Ratio?: number
  DagStats: DagStat[]
}

export default command({
  summary: 'Count the blocks and bytes of DAGs, fetching them.',
  description: 'A block counts once in each DAG, and once in the summary, which shows what the DAGs share.',
  arguments: [pathArgument('root', 'The CID or path of a DAG.', true)],
  options: { progress: { type: 'bool', aliases: ['p'], help: 'Report progress; on by default.' } },
  output: 'values',
  async *run(request): AsyncGenerator<Summary> {
    const { signal, options } = request
    const { reader, resolve } = await startReading(request, 'dag stat', 'any')
    try {
      const DagStats: DagStat[] = []
      const counted = new Set<string>()
      let TotalSize = 0
      for (const path of request.args) {
        const { cid: root, remainder } = await resolve(path)
        if (remainder.length > 0) {
          throw new BarterError('bad-input', 'cannot return size for anything other than a DAG with a root CID')
        }
        const stat = { Cid: request.cidText(root), Size: 0, NumBlocks: 0 }
        DagStats.push(stat)
        const walk = walkDag(reader, root, {
          signal,
          visit(cid, { length: size }) {
            stat.Size += size
            stat.NumBlocks++
            checkRoom(counted)
            if (!counted.has(cidKey(cid))) TotalSize += size
            counted.add(cidKey(cid))
          },
        })
        for await (const _ of ticksDuring(walk, walkDefaults.progressMs)) {
          if (options.progress !== false) yield { TotalSize, DagStats: structuredClone(DagStats) }
        }
      }
      const SharedSize = DagStats.reduce((sum, { Size }) => sum + Size, 0) - TotalSize
      const Ratio = TotalSize === 0 ? 1 : asFloat32(Math.fround(TotalSize + SharedSize) / Math.fround(TotalSize))
      yield { UniqueBlocks: counted.size, TotalSize, SharedSize: SharedSize || undefined, Ratio, DagStats }
    } finally {
      reader.close()
    }
  },
  progress: (summary) =>
    summary.UniqueBlocks === undefined ? { done: summary.TotalSize ?? 0, unit: 'bytes' } : undefined,
  text({ UniqueBlocks, TotalSize, SharedSize = 0, Ratio = 1, DagStats }) {
    if (UniqueBlocks === undefined) return ''
    const row = (cid: string, blocks: string | number, size: string | number): string =>
      `${cid.padEnd(DagStats[0]?.Cid.length ?? 0)}\t${String(blocks).padEnd(15)}\t${size}`
    return [
      '',
      row('CID', 'Blocks', 'Size'),
      ...DagStats.map(({ Cid, NumBlocks, Size }) => row(Cid, NumBlocks, Size)),
      '',
      'Summary',
      `Total Size: ${TotalSize} (${decimalSize(TotalSize)})`,
      `Unique Blocks: ${UniqueBlocks}`,
      `Shared Size: ${SharedSize} (${decimalSize(SharedSize)})`,
      `Ratio: ${Ratio.toFixed(6)}\n\n\n`,
    ].join('\n')
  },
})

/** Yields at intervals until the work ends, and throws if it fails. */
async function* ticksDuring(work: Promise<void>, ms: number): AsyncGenerator<void> {
  const ended = new AbortController()
  const end = (): void => ended.abort()
  work.then(end, end)
  while (await sleep(ms, true, { signal: ended.signal }).catch(() => false)) yield
  await work
}

import { outputOf } from '../../support/process.ts'
import { atMost, type Case, elapsedMs, quantile, ratio, type Sample } from '../case.ts'
import { BARTER, chosen, KUBO } from '../contenders.ts'

async function medianOfTwenty(work: () => Promise<unknown>): Promise<Sample> {
  const times: number[] = []
  while (times.length < 20) times.push(await elapsedMs(work))
  return { ms: quantile(times, 0.5) }
}

export const commandStart: Case = {
  name: 'command',
  title: 'cat of a small local file on the command line, daemon running',
  run: async (bench) => {
    const empty = `${bench.inputs.folder}/empty.js`
    await outputOf(['touch'], [empty])
    const rows = [
      await bench.row('Empty Node script', () => medianOfTwenty(() => outputOf([process.execPath], [empty]))),
    ]
    for (const contender of chosen(bench, [BARTER, KUBO])) {
      await using peer = await contender.start()
      const cid = await peer.cli(['add', '-Q'], { input: 'hello' })
      const cat = async (): Promise<void> => {
        if ((await peer.cli(['cat', cid])) !== 'hello') throw new Error('wrong bytes')
      }
      rows.push(await bench.row(contender.name, () => medianOfTwenty(cat)))
    }
    const times = ratio(rows, 'ms', 'barter', 'Empty Node script')
    return { rows, targets: [atMost("Time against an empty script's", times, 2.5, '×')] }
  },
}

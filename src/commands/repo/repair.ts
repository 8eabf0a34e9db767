import { printable } from '../../common/text/printable.ts'
import { formatSize } from '../../common/text/units.ts'
import { repair } from '../../node/operations/repair.ts'
import { mendFiles } from '../../repo/integrity/mend-files.ts'
import { command } from '../framework/command.ts'

type Report =
  | { Note: string }
  | { Examined: number }
  | { Root: string; Size: number; Whole: boolean }
  | { Outcome: 'sound' | 'settled' | 'undecided'; Roots: number }

const UNDECIDED = `No pin covers the roots above. They may be lost pins, or only cache. Until you decide, no block is removed:
  barter repo repair --pin-roots      pins them all, under the name "recovered"
  barter repo repair --accept-loss    lets them be collected; first 'barter pin add' those that you want
`

export default command({
  summary: 'Mend a damaged repo, and settle a doubt about its pins.',
  description:
    'What it changes is first copied to a folder before-repair-… in the repo, and it removes no block. Where pins ' +
    'may be lost, it lists the stored roots that no pin covers, and they are kept until you decide.',
  options: {
    'pin-roots': { type: 'bool', help: 'Pin every root that no pin covers.' },
    'accept-loss': { type: 'bool', help: 'Go on without what is lost: unpinned blocks may be removed again.' },
  },
  output: 'values',
  async *run({ options, node, repoPath, signal, stopDaemon, cidText }): AsyncGenerator<Report> {
    const decisions = { pinRoots: options['pin-roots'] === true, acceptLoss: options['accept-loss'] === true }
    // A daemon has opened the repo, so nothing keeps it from opening.
    for await (const Note of stopDaemon ? [] : mendFiles(repoPath, decisions)) yield { Note }
    for await (const event of repair(await node(), { ...decisions, signal })) {
      if ('finding' in event) yield { Note: event.finding }
      else if ('examined' in event) yield { Examined: event.examined }
      else if ('cid' in event) yield { Root: cidText(event.cid), Size: event.bytes, Whole: event.isWhole }
      else yield { Outcome: event.outcome, Roots: event.roots }
    }
  },
  progress: (report) => ('Examined' in report ? { done: report.Examined, unit: 'blocks' } : undefined),
  text(report): string {
    if ('Note' in report) return `${printable(report.Note)}\n`
    if ('Examined' in report) return ''
    if ('Root' in report) return `${report.Root} ${formatSize(report.Size)}${report.Whole ? '' : ', incomplete'}\n`
    if (report.Outcome === 'undecided') return UNDECIDED
    const pinned = report.Roots > 0 ? 'The roots above are pinned under the name "recovered". ' : ''
    const state = report.Outcome === 'sound' ? 'The datastore is sound.' : `${pinned}Collection and eviction run again.`
    return `${state} 'barter pin verify' checks the pinned blocks.\n`
  },
})

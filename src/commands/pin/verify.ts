import { BarterError, messageOf } from '../../common/errors.ts'
import { command } from '../framework/command.ts'

interface Verified {
  Cid: string
  Ok?: true
  BadNodes?: { Cid: string; Err: string }[]
}

export default command({
  summary: 'Check that every block of every recursive pin is here and undamaged.',
  description: "Fetches nothing. Running 'barter pin add' on a broken pin mends it.",
  options: {
    verbose: { type: 'bool', help: 'List the pins that are whole too.' },
    quiet: { type: 'bool', aliases: ['q'], help: 'Show only the CIDs of broken pins.' },
  },
  output: 'values',
  async *run({ options, node, signal, cidText }): AsyncGenerator<Verified> {
    if (options.verbose && options.quiet) {
      throw new BarterError('bad-input', 'the --verbose and --quiet options can not be used at the same time')
    }
    for await (const { cid, badBlocks } of (await node()).repo.pinListing.verify(signal)) {
      const BadNodes = badBlocks.map((bad) => ({ Cid: cidText(bad.cid), Err: messageOf(bad.error) }))
      if (BadNodes.length > 0) yield { Cid: cidText(cid), BadNodes: options.quiet ? undefined : BadNodes }
      else if (options.verbose) yield { Cid: cidText(cid), Ok: true }
    }
  },
  text({ Cid, Ok, BadNodes = [] }, { options }): string {
    if (options.quiet) return `${Cid}\n`
    return `${Cid} ${Ok ? 'ok' : 'broken'}\n${BadNodes.map((bad) => `  ${bad.Cid}: ${bad.Err}\n`).join('')}`
  },
})

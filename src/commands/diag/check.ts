import { parseCid } from '../../common/content/ipfs-path.ts'
import { printable } from '../../common/text/printable.ts'
import { diagnose, type Finding } from '../../node/operations/diagnose.ts'
import { command } from '../framework/command.ts'

interface Checked {
  About: string
  Outcome: Finding['outcome']
  Text: string
}

export default command({
  summary: 'Find out why others cannot get content from this node.',
  description: 'It exits with 1 if it finds a problem.',
  arguments: [{ name: 'cid', help: 'Also check that this is stored, served and announced.' }],
  runsIn: 'daemon',
  output: 'values',
  async *run({ node, args: [text], signal }): AsyncGenerator<Checked> {
    for await (const found of diagnose(await node(), text === undefined ? undefined : parseCid(text), signal)) {
      yield { About: found.about, Outcome: found.outcome, Text: found.text }
    }
  },
  async *print(findings): AsyncGenerator<string> {
    const problems: string[] = []
    for await (const { About, Outcome, Text } of findings) {
      if (Outcome === 'problem') problems.push(About)
      yield `${Outcome.padEnd(8)} ${`${About}:`.padEnd(11)}${printable(Text)}\n`
    }
    if (problems.length > 0) throw new Error(`failed checks: ${problems.join(', ')}`)
  },
})

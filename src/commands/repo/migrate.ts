import { BarterError } from '../../common/errors.ts'
import { checkFormat, FORMAT_VERSION } from '../../repo/format.ts'
import { command } from '../framework/command.ts'

export default command({
  summary: 'Bring the repo to the format of this barter, as opening it does anyway.',
  runsIn: 'cli',
  options: {
    to: { type: 'int', default: FORMAT_VERSION, help: 'The format version to reach.' },
    'allow-downgrade': { type: 'bool', help: 'Taken as in Kubo; barter has no way back to an older format.' },
  },
  output: 'value',
  async run({ repoPath, options, node }): Promise<{ From: number; To: number; Offer?: string }> {
    const found = await checkFormat(repoPath)
    if (options.to === found) return { From: found, To: found }
    if (options.to !== FORMAT_VERSION) {
      const why = options.to < found ? 'an older barter would collect what it does not know' : 'it knows no newer one'
      throw new BarterError('bad-input', `this barter migrates only to format version ${FORMAT_VERSION}: ${why}`)
    }
    return { From: found, To: FORMAT_VERSION, Offer: await (await node()).repo.treeOffer() }
  },
  text: ({ From, To }) =>
    From === To
      ? `Repository is already at version ${To}.\n`
      : `Migrated the repository from version ${From} to ${To}.\n`,
  warning: ({ Offer }) => Offer,
})

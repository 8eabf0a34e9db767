import { checkFormat } from '../../repo/format.ts'
import { command } from '../framework/command.ts'

export default command({
  summary: "Show the repo's format version.",
  options: { quiet: { type: 'bool', aliases: ['q'], help: 'Show only the version.' } },
  output: 'value',
  async run({ repoPath }): Promise<{ Version: string }> {
    return { Version: String(await checkFormat(repoPath)) }
  },
  text: ({ Version }, { options }) => `${options.quiet ? '' : 'barter repo version '}barter-repo@${Version}\n`,
})

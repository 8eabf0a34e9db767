import { BarterError, messageOf } from '../../common/errors.ts'
import { command } from '../framework/command.ts'

export default command({
  summary: 'Remove the blocks that no pin or running job needs.',
  description: 'Adds, pins and reads go on meanwhile. If a pinned DAG cannot be walked, nothing is removed.',
  options: {
    'stream-errors': { type: 'bool', help: 'Send a failure as a value with an Error field too.' },
    quiet: { type: 'bool', aliases: ['q'], help: 'Show only the CIDs.' },
    silent: { type: 'bool', help: 'Show nothing.' },
  },
  output: 'values',
  async *run({ options, node, signal, cidText }): AsyncGenerator<{ Key: { '/': string } | null; Error?: string }> {
    const { repo } = await node()
    try {
      for await (const cid of repo.gc(signal)) if (!options.silent) yield { Key: { '/': cidText(cid) } }
    } catch (error) {
      if (!options['stream-errors'] || signal.aborted) throw error
      yield { Key: null, Error: messageOf(error) }
      throw new BarterError('failed', 'encountered errors during gc run')
    }
  },
  failure: (value) => value.Error,
  text: ({ Key }, { options }) => `${options.quiet ? '' : 'removed '}${Key?.['/']}\n`,
})

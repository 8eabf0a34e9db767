import { command } from '../framework/command.ts'

export default command({
  summary: 'List every block that is here, as a raw CIDv1.',
  output: 'values',
  async *run({ node, signal, cidText }): AsyncGenerator<{ Ref: string; Err: string }> {
    for await (const cid of (await node()).repo.keys('all', signal)) yield { Ref: cidText(cid), Err: '' }
  },
  text: ({ Ref }) => `${Ref}\n`,
})

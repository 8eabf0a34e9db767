import { printable } from '../../common/text/printable.ts'
import { RecordStore } from '../../names/record-store.ts'
import { type ExportEvent, exportKubo } from '../../repo/kubo/export.ts'
import { command } from '../framework/command.ts'

export default command({
  summary: 'Make a Kubo repo with the blocks, pins, identity, keys, names and settings of this one.',
  description:
    'The daemon must be stopped. Nothing is replaced or removed. An export that was cut short can be run again.',
  arguments: [{ name: 'dir', help: 'A new or empty folder.', required: true }],
  runsIn: 'cli',
  output: 'values',
  async *run({ args: [path = ''], node, signal }): AsyncGenerator<ExportEvent> {
    const opened = await node()
    // Opening the names takes over the records that an import left.
    await opened.names()
    const names = await Array.fromAsync(new RecordStore(opened.repo.datastore).allOwn(), ([name, { record }]) => ({
      routingKey: name.routingKey,
      multihash: name.cid.multihash.bytes,
      record: record.bytes,
    }))
    yield* exportKubo(opened.repo, names, path, signal)
  },
  progress: (event) => ('Done' in event ? { done: event.Done, total: event.Total, unit: 'blocks' } : undefined),
  failure: (event) => ('Error' in event ? event.Error : undefined),
  text(event): string {
    if ('Note' in event) return `${printable(event.Note)}\n`
    if (!('Blocks' in event)) return ''
    return `exported ${event.Blocks} blocks, ${event.Pins} pins, ${event.Keys} keys and the identity ${event.PeerID}\n`
  },
})

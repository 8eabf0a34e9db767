import { command } from '../framework/command.ts'

export default command({
  summary: 'Stop the daemon.',
  runsIn: 'daemon',
  output: 'values',
  // biome-ignore lint/correctness/useYield: like Kubo's, the reply is a stream with nothing in it
  async *run({ stopDaemon }) {
    // A turn later, so that this reply is not among the work that is cut short.
    if (stopDaemon) setImmediate(stopDaemon)
  },
})

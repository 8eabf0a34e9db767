import { BarterError } from '../../common/errors.ts'
import type { NameUpdates } from '../../names/updates.ts'
import { command, type OptionSpecs, type Request } from '../framework/command.ts'
import { ipnsBaseOption, namesOf, nameWriter, parseKeyName } from './shared.ts'

async function updatesOf(request: Pick<Request<OptionSpecs>, 'node'>): Promise<NameUpdates> {
  const { updates } = await namesOf(request)
  if (updates) return updates
  throw new BarterError('bad-input', 'IPNS pubsub subsystem is not enabled: set Ipns.UsePubsub and restart the daemon')
}

const state = command({
  summary: 'Say whether names travel over pubsub.',
  output: 'value',
  run: async (request) => ({ Enabled: (await namesOf(request)).updates !== undefined }),
  text: ({ Enabled }) => (Enabled ? 'enabled\n' : 'disabled\n'),
})

const subs = command({
  summary: 'List the names whose updates are received.',
  options: ipnsBaseOption,
  output: 'value',
  async run(request) {
    const write = nameWriter(request.options)
    const names = (await updatesOf(request)).subscribed().map((name) => `/ipns/${write(name)}`)
    return { Strings: names.length > 0 ? names : null }
  },
  text: ({ Strings }) => (Strings ?? []).map((name) => `${name}\n`).join(''),
})

const cancel = command({
  summary: "Stop receiving a name's updates, until it is next resolved.",
  arguments: [{ name: 'name', help: 'An IPNS key.', required: true }],
  output: 'value',
  run: async (request) => ({ Canceled: (await updatesOf(request)).cancel(parseKeyName(request.args[0])) }),
  text: ({ Canceled }) => (Canceled ? 'canceled\n' : 'no subscription\n'),
})

export const pubsub = command({ summary: 'Manage name updates over pubsub.', subcommands: { state, subs, cancel } })

import { messageOf } from '../../common/errors.ts'
import { PIN_STATUSES } from '../../pinning/api.ts'
import { PinningClient } from '../../pinning/client/client.ts'
import { addService, listServices, removeService, type Service } from '../../pinning/client/services.ts'
import { command } from '../framework/command.ts'
import { columns } from './columns.ts'
import { emptyStream } from './empty-stream.ts'

interface Stat {
  Status: 'valid' | 'invalid'
  PinCount?: Record<'Queued' | 'Pinning' | 'Pinned' | 'Failed', number | undefined>
  /** Why it is invalid. */
  Reason?: string
}

interface Listed {
  Service: string
  ApiEndpoint: string
  Stat?: Stat
}

async function statOf(service: Service, signal: AbortSignal): Promise<Stat> {
  try {
    const client = new PinningClient(service, signal)
    const [Queued, Pinning, Pinned, Failed] = await Promise.all(PIN_STATUSES.map((status) => client.count(status)))
    return { Status: 'valid', PinCount: { Queued, Pinning, Pinned, Failed } }
  } catch (error) {
    signal.throwIfAborted()
    return { Status: 'invalid', Reason: messageOf(error) }
  }
}

const nameArgument = { name: 'service', help: "The service's name here.", required: true }

const add = command({
  summary: 'Save a pinning service and its key.',
  description: 'The key goes into the config file, and no command shows it again.',
  arguments: [
    nameArgument,
    { name: 'endpoint', help: "The service's URL, without /pins.", required: true },
    { name: 'key', help: 'The access token.', required: true, stdin: true },
  ],
  output: 'values',
  run: ({ repoPath, args: [name = '', endpoint = '', key = ''] }) =>
    emptyStream(() => addService(repoPath, name, endpoint, key)),
})

const ls = command({
  summary: 'List the saved pinning services.',
  options: {
    stat: { type: 'bool', default: false, help: 'Ask each for its count of queued/pinning/pinned/failed pins.' },
  },
  output: 'value',
  async run({ repoPath, options, signal }): Promise<{ RemoteServices: Listed[] }> {
    const listed = (await listServices(repoPath)).map(async ([name, service]) => ({
      Service: name,
      ApiEndpoint: service.API.Endpoint,
      Stat: options.stat ? await statOf(service, signal) : undefined,
    }))
    return { RemoteServices: await Promise.all(listed) }
  },
  warning: ({ RemoteServices }) =>
    RemoteServices.flatMap(({ Service, Stat }) => (Stat?.Reason ? `${Service}: ${Stat.Reason}` : [])).join('; '),
  text: ({ RemoteServices }) =>
    columns(
      RemoteServices.map(({ Service, ApiEndpoint, Stat }) => [
        Service,
        ApiEndpoint,
        ...(Stat ? [Stat.PinCount ? Object.values(Stat.PinCount).join('/') : Stat.Status] : []),
      ]),
    ),
})

const rm = command({
  summary: 'Forget a pinning service and its key. Its pins stay there.',
  arguments: [nameArgument],
  output: 'values',
  run: ({ repoPath, args: [name = ''] }) => emptyStream(() => removeService(repoPath, name)),
})

export default command({ summary: 'Manage the pinning services that this node uses.', subcommands: { add, ls, rm } })

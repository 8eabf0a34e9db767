import type { CID } from 'multiformats/cid'
import { parseCid } from '../../common/content/ipfs-path.ts'
import { BarterError } from '../../common/errors.ts'
import { printable } from '../../common/text/printable.ts'
import { dialDelegates, removeRemotePins, requestFor, untilPinned } from '../../node/operations/remote-pin.ts'
import { isStatus, type Status } from '../../pinning/api.ts'
import { PinningClient, type RemoteFilter, type RemotePin } from '../../pinning/client/client.ts'
import { findService } from '../../pinning/client/services.ts'
import { checkPinName } from '../../repo/pin-names.ts'
import { command, type OptionValues, type Request } from '../framework/command.ts'
import { emptyStream } from './empty-stream.ts'
import service from './remote-service.ts'
import { targetsOf } from './targets.ts'

interface Shown {
  Status: string
  Cid: string
  Name: string
}

const serviceOption = {
  service: { type: 'string', help: "The service, by its name in 'pin remote service ls'. Required." },
} as const

const filterOptions = {
  ...serviceOption,
  name: { type: 'string', help: 'Only pins with exactly this name.' },
  cid: { type: 'strings', help: 'Only pins of these CIDs, with commas between them.' },
  status: { type: 'strings', help: 'Only pins that are queued, pinning, pinned or failed. Default: pinned.' },
} as const

async function clientFor({ repoPath, options, signal }: Request<typeof serviceOption>): Promise<PinningClient> {
  return new PinningClient(await findService(repoPath, options.service), signal)
}

function filterOf({ name, cid, status = ['pinned'] }: OptionValues<typeof filterOptions>): RemoteFilter {
  const items = (lists: string[]): string[] => [...new Set(lists.flatMap((list) => list.trim().split(/\s*,\s*/)))]
  checkPinName(name)
  const statuses = items(status).map((text): Status => {
    if (isStatus(text)) return text
    throw new BarterError('bad-input', `status "${printable(text)}" is not valid`)
  })
  return { name, statuses, cids: cid && items(cid).map((text) => parseCid(text)) }
}

function shown({ status, pin }: RemotePin, { cidText }: Pick<Request<never>, 'cidText'>): Shown {
  return { Status: status, Cid: typeof pin.cid === 'string' ? pin.cid : cidText(pin.cid), Name: pin.name }
}

const add = command({
  summary: 'Have a pinning service pin content.',
  description: 'Returns when the service has all of it. The service is told where this node is, and is dialled too.',
  arguments: [{ name: 'ipfs-path', help: 'What to pin.', required: true }],
  options: {
    ...serviceOption,
    name: { type: 'string', help: 'A name for the pin.' },
    background: { type: 'bool', default: false, help: 'Return as soon as the service has taken the request.' },
  },
  ifCutOff: "A request that has reached the service stays there: see 'barter pin remote ls --status=queued,pinning'.",
  output: 'values',
  async *run(request): AsyncGenerator<Shown | { Warning: string }> {
    const { options, signal } = request
    const client = await clientFor(request)
    const [cid] = (await targetsOf(request, 'pin remote add')) as [CID]
    const node = await request.node()
    const remote = await client.add(await requestFor(node, cid, options.name))
    // Programs expect one value, so only a person at the command line gets this.
    if (!request.stopDaemon && Reflect.get(options, 'encoding') !== 'json' && remote.status !== 'pinned')
      yield { Warning: 'the daemon is not running, so the service cannot fetch anything from this node' }
    if (options.background) void dialDelegates(node, remote)
    yield shown(options.background ? remote : await untilPinned(node, client, remote, signal), request)
  },
  warning: (value) => ('Warning' in value ? value.Warning : undefined),
  text: (value) =>
    'Warning' in value
      ? ''
      : `CID:    ${printable(value.Cid)}\nName:   ${printable(value.Name)}\nStatus: ${value.Status}\n`,
})

const ls = command({
  summary: 'List the pins at a pinning service.',
  options: filterOptions,
  output: 'values',
  async *run(request): AsyncGenerator<Shown> {
    const client = await clientFor(request)
    for await (const remote of client.list(filterOf(request.options))) yield shown(remote, request)
  },
  text: ({ Cid, Status, Name }) => `${printable(Cid)}\t${Status}\t${printable(Name)}\n`,
})

const rm = command({
  summary: 'Remove pins from a pinning service.',
  description: "Removes what 'pin remote ls' lists with the same options.",
  options: { ...filterOptions, force: { type: 'bool', default: false, help: 'Go on if several pins match.' } },
  output: 'values',
  run: (request) =>
    emptyStream(async () =>
      removeRemotePins(await clientFor(request), filterOf(request.options), request.options.force),
    ),
})

export default command({
  summary: 'Keep content on a pinning service.',
  subcommands: { add, ls, rm, service },
})

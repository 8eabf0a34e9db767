import { once } from 'node:events'
import { BarterError } from '../../common/errors.ts'
import { printable } from '../../common/text/printable.ts'
import { parseAddress } from '../../net/messages/tunnel-addresses.ts'
import type { Listener, Tunnels } from '../../net/messages/tunnels.ts'
import { command, type OptionSpecs, type Request } from '../framework/command.ts'

async function tunnelsOf(request: Pick<Request<OptionSpecs>, 'node'>): Promise<Tunnels> {
  const { tunnels } = await request.node()
  if (tunnels) return tunnels
  const remedy = 'set Experimental.Libp2pStreamMounting and restart the daemon'
  throw new BarterError('bad-input', `libp2p stream mounting not enabled: ${remedy}`)
}

const protocolArgument = { name: 'protocol', help: 'A name that both ends agree on, such as /x/ssh.', required: true }
const headersOption = { headers: { type: 'bool', aliases: ['v'], help: 'Print a line of headers.' } } as const
const openingOptions = {
  'allow-custom-protocol': { type: 'bool', help: 'Allow a protocol outside /x/.' },
  foreground: { type: 'bool', aliases: ['f'], help: 'Keep running, and close the listener when this command ends.' },
} as const

function protocolOf({ args: [protocol = ''], options }: Request<typeof openingOptions>): string {
  if (!options['allow-custom-protocol'] && !protocol.startsWith('/x/')) {
    throw new BarterError('bad-input', "protocol name must be within '/x/' namespace")
  }
  if (!/^[!-~]{1,255}$/.test(protocol)) {
    throw new BarterError('bad-input', 'a protocol name is up to 255 ASCII characters, without spaces')
  }
  return protocol
}

interface Status {
  Status: 'active' | 'closing'
  Protocol: string
  Address: string
}

async function* holdOpen(
  listener: Listener,
  Address: string,
  request: Request<typeof openingOptions>,
): AsyncGenerator<Status> {
  if (!request.options.foreground) return
  const { signal } = request
  void (signal.aborted ? Promise.resolve() : once(signal, 'abort')).then(() => listener.close())
  yield { Status: 'active', Protocol: listener.protocol, Address }
  await listener.closed
  yield { Status: 'closing', Protocol: listener.protocol, Address }
}

const statusText = ({ Status, Protocol, Address }: Status): string => `${Protocol} ${Address}: ${Status}\n`

function table(headers: string[] | false | undefined, rows: string[][]): string {
  const lines = headers && rows.length > 0 ? [headers, ...rows] : rows
  const widthOf = (column: number): number => Math.max(...lines.map((line) => line[column]?.length ?? 0))
  const padded = lines.map((line) => line.map((cell, column) => cell.padEnd(widthOf(column))))
  return padded.map((line) => `${printable(line.join(' ').trimEnd())}\n`).join('')
}

const listen = command({
  summary: 'Offer a local TCP service to peers.',
  description: 'Any peer that can connect to this node can then reach the service.',
  arguments: [
    protocolArgument,
    { name: 'target-address', help: 'The service, such as /ip4/127.0.0.1/tcp/22.', required: true },
  ],
  options: {
    ...openingOptions,
    'report-peer-id': { type: 'bool', aliases: ['r'], help: "Send the service the peer's id as a first line." },
  },
  runsIn: 'daemon',
  output: 'values',
  async *run(request) {
    const tunnels = await tunnelsOf(request)
    const listener = await tunnels.listen(
      protocolOf(request),
      request.args[1] ?? '',
      request.options['report-peer-id'] === true,
    )
    yield* holdOpen(listener, listener.to, request)
  },
  text: statusText,
})

const forward = command({
  summary: "Carry connections to a local port to a peer's service.",
  arguments: [
    protocolArgument,
    { name: 'listen-address', help: 'Where to listen, such as /ip4/127.0.0.1/tcp/2222.', required: true },
    { name: 'target-address', help: 'The peer, as /p2p/PEER_ID or a whole address.', required: true },
  ],
  options: openingOptions,
  runsIn: 'daemon',
  output: 'values',
  async *run(request) {
    const [, local = '', target = ''] = request.args
    const listener = await (await tunnelsOf(request)).forward(protocolOf(request), local, target)
    yield* holdOpen(listener, listener.from, request)
  },
  text: statusText,
})

const ls = command({
  summary: 'List the listeners and forwards.',
  options: headersOption,
  runsIn: 'daemon',
  output: 'value',
  async run(request) {
    const listeners = (await tunnelsOf(request)).listeners()
    const rows = listeners.map(({ protocol, from, to }) => ({
      Protocol: protocol,
      ListenAddress: from,
      TargetAddress: to,
    }))
    return { Listeners: rows.length > 0 ? rows : null }
  },
  text: ({ Listeners }, { options }) =>
    table(options.headers && ['Protocol', 'Listen Address', 'Target Address'], (Listeners ?? []).map(Object.values)),
})

const close = command({
  summary: 'Close listeners and forwards. Their open connections go on.',
  options: {
    all: { type: 'bool', aliases: ['a'], help: 'Close them all.' },
    protocol: { type: 'string', aliases: ['p'], help: 'Those of this protocol.' },
    'listen-address': { type: 'string', aliases: ['l'], help: 'Those that listen here.' },
    'target-address': { type: 'string', aliases: ['t'], help: 'Those that lead here.' },
  },
  runsIn: 'daemon',
  output: 'value',
  async run(request) {
    const { all, protocol, 'listen-address': listenAddress, 'target-address': targetAddress } = request.options
    const tunnels = await tunnelsOf(request)
    const [from, to] = [listenAddress, targetAddress].map((text) => text && parseAddress(text).toString())
    const wanted = Object.entries({ protocol, from, to }).filter(([, value]) => value)
    if (!all && wanted.length === 0) throw new BarterError('bad-input', 'no matching options given')
    if (all && wanted.length > 0) throw new BarterError('bad-input', "can't combine --all with other matching options")
    const matches = tunnels.listeners().filter((one) => wanted.every(([key, value]) => Reflect.get(one, key) === value))
    await Promise.all(matches.map((listener) => listener.close()))
    return matches.length
  },
  text: (count) => `Closed ${count} stream(s)\n`,
})

const streamLs = command({
  summary: 'List the open connections.',
  options: headersOption,
  runsIn: 'daemon',
  output: 'value',
  async run(request) {
    const rows = (await tunnelsOf(request)).tunnels().map(({ id, protocol, from, to }) => {
      return { HandlerID: String(id), Protocol: protocol, OriginAddress: from, TargetAddress: to }
    })
    return { Streams: rows.length > 0 ? rows : null }
  },
  text: ({ Streams }, { options }) =>
    table(options.headers && ['ID', 'Protocol', 'Origin', 'Target'], (Streams ?? []).map(Object.values)),
})

const streamClose = command({
  summary: 'Cut an open connection.',
  arguments: [{ name: 'id', help: 'Its id in `p2p stream ls`.' }],
  options: { all: { type: 'bool', aliases: ['a'], help: 'Cut them all.' } },
  runsIn: 'daemon',
  output: 'value',
  async run(request) {
    const {
      options,
      args: [id],
    } = request
    const tunnels = (await tunnelsOf(request)).tunnels().filter((tunnel) => options.all || String(tunnel.id) === id)
    if (!options.all && tunnels.length === 0) {
      throw new BarterError('bad-input', id === undefined ? 'no id specified' : 'no open connection has this id')
    }
    for (const tunnel of tunnels) tunnel.close()
  },
})

export default command({
  summary: 'Carry TCP connections between peers.',
  description: 'Needs Experimental.Libp2pStreamMounting. Listeners last until the daemon stops.',
  subcommands: {
    listen,
    forward,
    ls,
    close,
    stream: command({ summary: 'Manage the open connections.', subcommands: { ls: streamLs, close: streamClose } }),
  },
})

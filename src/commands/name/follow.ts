import { parseNamePath } from '../../common/content/ipfs-path.ts'
import { printable } from '../../common/text/printable.ts'
import type { FollowStatus } from '../../names/follows.ts'
import { command, type OptionSpecs, type Request } from '../framework/command.ts'
import { namesOf } from './shared.ts'

interface FollowOutput {
  Name: string
  Pinned?: string
  Fetching?: string
  Error?: string
}

function outputOf(status: FollowStatus, request: Pick<Request<OptionSpecs>, 'cidText'>): FollowOutput {
  const { path, pinned, fetching, error } = status
  return { Name: path, Pinned: pinned && request.cidText(pinned), Fetching: fetching, Error: error }
}

function statusLine({ Name, Pinned, Fetching, Error: problem }: FollowOutput): string {
  const facts = [Pinned ? `pinned ${Pinned}` : 'nothing pinned yet', Fetching && `fetching ${Fetching}`, problem]
  return `${printable(`${Name}: ${facts.filter(Boolean).join('; ')}`)}\n`
}

export const follow = command({
  summary: 'Keep the newest value of a name pinned.',
  description: `The daemon checks the name as often as its TTL allows, and at least once a minute. The old pin is dropped
only when the new value is whole. With no name, this lists the followed names and how each stands.`,
  arguments: [{ name: 'name', help: 'An IPNS key or a DNSLink domain, with a path below it if you like.' }],
  output: 'values',
  async *run(request) {
    const { follows } = await namesOf(request)
    const [name] = request.args
    const statuses = name === undefined ? follows.list() : [await follows.add(parseNamePath(name))]
    for (const status of statuses) yield outputOf(status, request)
  },
  text: (status, { args }) => (args.length > 0 ? `following ${printable(status.Name)}\n` : statusLine(status)),
})

export const unfollow = command({
  summary: 'Stop following a name.',
  arguments: [{ name: 'name', help: 'A followed name.', required: true }],
  options: { unpin: { type: 'bool', default: false, help: 'Drop its last pin too.' } },
  output: 'value',
  async run(request) {
    const path = parseNamePath(request.args[0] ?? '')
    return outputOf(await (await namesOf(request)).follows.remove(path, request.options.unpin), request)
  },
  text: ({ Name, Pinned }) => `no longer following ${printable(Name)}${Pinned ? `; ${Pinned} stays pinned` : ''}\n`,
})

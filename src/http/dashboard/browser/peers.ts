import { formatSize } from '../../../common/text/units.ts'
import type { DashboardState, PeerState } from '../state.ts'
import { byId, element, shortId, show } from './dom.ts'

const NO_PEERS =
  'No peers. A new node contacts only the peers it is given: paste an address above, ' +
  'or apply the public or local-discovery profile.'

const TEXT_COLUMNS = ['Peer', 'Agent', 'Address']
const FIGURE_COLUMNS = ['Receiving', 'Sending', 'Data received', 'Data sent', 'Its wants', 'Score']

function peerRow({ id, agent, address, received, sent, ledger }: PeerState): Element {
  const rates = [received, sent].map((rate) => `${formatSize(rate)}/s`)
  const account = ledger
    ? [formatSize(ledger.bytesReceived), formatSize(ledger.bytesSent), ledger.wants, Math.round(ledger.score)]
    : ['–', '–', '–', '–']
  return element(
    'tr',
    { 'data-key': id },
    element('td', {}, shortId(id)),
    element('td', { class: 'left agent', title: agent }, agent),
    element('td', { class: 'left muted' }, element('code', {}, address)),
    ...[...rates, ...account].map((figure) => element('td', {}, String(figure))),
  )
}

export function showPeers({ peers, peerCount, online }: DashboardState): void {
  const heads = [
    ...TEXT_COLUMNS.map((name) => element('th', { class: 'left' }, name)),
    ...FIGURE_COLUMNS.map((name) => element('th', {}, name)),
  ]
  const table = element(
    'table',
    {},
    element('thead', {}, element('tr', {}, ...heads)),
    element('tbody', {}, ...peers.map(peerRow)),
  )
  const more = peerCount - peers.length
  const nobody = online ? NO_PEERS : 'The daemon was started offline.'
  const note = peers.length === 0 ? nobody : more > 0 && `and ${more} quieter peers`
  show(byId('peers'), peers.length > 0 && table, note && element('p', { class: 'empty' }, note))
}

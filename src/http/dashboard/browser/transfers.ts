import { busiestPeers, describeAnswers, describeProgress } from '../../../common/text/transfer-record.ts'
import { formatSize } from '../../../common/text/units.ts'
import type { DashboardState, TransferState } from '../state.ts'
import { byId, element, shortId, show, withShortIds } from './dom.ts'

function sources(transfer: TransferState): Element {
  const { shown, more } = busiestPeers(transfer)
  const rows = shown.map((peer) =>
    element(
      'li',
      { 'data-key': peer.Peer, title: describeAnswers(peer) },
      shortId(peer.Peer),
      element('progress', {
        value: peer.BytesPerSecond / (transfer.BytesPerSecond || 1),
        class: 'series-2',
        'aria-label': 'Share of the rate',
      }),
      element('span', { class: 'number' }, `${formatSize(peer.BytesPerSecond)}/s`),
      element('span', { class: 'number muted' }, formatSize(peer.Bytes)),
    ),
  )
  return element(
    'ul',
    { class: 'sources', 'aria-label': 'Peers' },
    ...rows,
    more && element('li', { class: 'muted' }, more),
  )
}

function transferItem(transfer: TransferState): Element {
  const { ID, Label, State, Bytes, TotalBytes, Reason, backgroundPin, pinName } = transfer
  const running = State === 'fetching' || State === 'waiting'
  const stop = { type: 'button', class: 'quiet', 'data-unpin': backgroundPin, 'aria-label': `Stop ${Label}` }
  const what = backgroundPin ?? Label.replace('/ipfs/', '')
  const head = element(
    'div',
    { class: 'head' },
    element('span', { class: `pill ${State}` }, State),
    element(pinName ? 'strong' : 'code', { class: 'what', title: Label }, pinName || withShortIds(what)),
    backgroundPin && element('button', stop, 'Stop'),
  )
  return element(
    'li',
    { class: `transfer ${State}`, 'data-key': ID },
    head,
    running && element('progress', { value: TotalBytes ? Bytes / TotalBytes : undefined, 'aria-label': 'Progress' }),
    element('p', { class: running ? undefined : 'muted' }, describeProgress(transfer)),
    Reason && element('p', { class: 'reason', title: Reason }, withShortIds(Reason)),
    State === 'fetching' && sources(transfer),
  )
}

export function showTransfers({ transfers, runningTransfers }: DashboardState): void {
  const more = runningTransfers - transfers.length
  const note = more > 0 ? `and ${more} more; barter transfers lists them all` : ''
  const empty = transfers.length === 0 ? 'Nothing is being fetched. Paste a CID above to begin.' : note
  show(byId('transfers'), ...transfers.map(transferItem), empty && element('li', { class: 'empty' }, empty))
}

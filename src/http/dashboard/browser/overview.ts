import { formatSize } from '../../../common/text/units.ts'
import type { DashboardState } from '../state.ts'
import { byId, element, show } from './dom.ts'

function percent(part: number, whole: number): string {
  return `${Number(((100 * part) / (whole || 1)).toFixed(1))}%`
}

function tile(label: string, figure: string, note: string): Element {
  const parts = [element('dd', { class: 'figure' }, figure), element('dd', { class: 'muted' }, note)]
  return element('div', { class: 'card' }, element('dt', {}, label), ...parts)
}

export function showTiles({ throughput, totals, peerCount, runningTransfers }: DashboardState): void {
  const { received = 0, sent = 0 } = throughput.at(-1) ?? {}
  const transfers = `${runningTransfers || 'no'} ${runningTransfers === 1 ? 'transfer' : 'transfers'} under way`
  const { duplicateBytes, blockBytes } = totals
  show(
    byId('tiles'),
    tile('Receiving', `${formatSize(received)}/s`, `${formatSize(totals.received)} since the start`),
    tile('Sending', `${formatSize(sent)}/s`, `${formatSize(totals.sent)} since the start`),
    tile('Peers', String(peerCount), transfers),
    tile('Duplicates', percent(duplicateBytes, blockBytes), `${formatSize(duplicateBytes)} came twice`),
  )
}

function gauge(label: string, figure: string, share: number, colour: string): Element {
  const bar = element('progress', { value: share, 'aria-label': label })
  return element('div', { class: `gauge ${colour}` }, element('span', {}, label), element('strong', {}, figure), bar)
}

export function showDisk({ disk }: DashboardState): void {
  const { blocks, plainBytes, fileBytes, diskBytes, maxBytes, mode } = disk
  const saved = Math.max(0, plainBytes - fileBytes)
  const held = `${blocks.toLocaleString('en-US')} ${blocks === 1 ? 'block holds' : 'blocks hold'}`
  show(
    byId('disk'),
    gauge('Used', `${formatSize(diskBytes)} of ${formatSize(maxBytes)}`, diskBytes / (maxBytes || 1), 'series-2'),
    gauge(
      'Saved by compression',
      `${formatSize(saved)} (${percent(saved, plainBytes)})`,
      saved / (plainBytes || 1),
      'series-0',
    ),
    element(
      'p',
      { class: 'muted' },
      `${held} ${formatSize(plainBytes)} of content in ${formatSize(fileBytes)} of files. Compression is set to `,
      element('code', {}, mode),
      '.',
    ),
  )
}

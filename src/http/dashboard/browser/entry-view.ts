import { printable } from '../../../common/text/printable.ts'
import { formatSize } from '../../../common/text/units.ts'
import { DASHBOARD_ENTRIES } from '../../../defaults/dashboard.ts'
import type { Detail } from './details.ts'
import { byId, type Child, element, shortId, show } from './dom.ts'
import type { Entry, Pin, Pins } from './entries.ts'
import { hashOf, isPinList, type Place } from './place.ts'

function pinMark({ state, fetchedBytes }: Pin, place: Place): Child {
  if (state === 'recursive') return !isPinList(place) && element('span', { class: 'pill pinned' }, 'pinned')
  const text = state === 'direct' ? 'direct pin' : fetchedBytes ? `${state} ${formatSize(fetchedBytes)}` : state
  return element('span', { class: `pill ${state}` }, text)
}

export function cellsOf(
  { name, cid }: Entry,
  { kind, size, lack }: Detail,
  pin: Pin | undefined,
  place: Place,
): Child[] {
  const label = name ? element('bdi', { title: printable(name) }, printable(name)) : shortId(cid)
  return [
    element('span', { class: `icon ${kind ?? 'file unknown'}`, role: 'img', 'aria-label': kind ?? 'entry' }),
    element('span', { class: 'label' }, element('span', { class: 'name' }, label), pin && pinMark(pin, place)),
    element('span', { class: 'cid muted' }, name && shortId(cid)),
    element('span', { class: 'size muted' }, size === undefined ? lack : formatSize(size)),
    element('span', { class: 'more muted', 'aria-hidden': 'true' }, '⋯'),
  ]
}

/** The tabs, and the path with a link to each folder on it. */
export function showPlace(place: Place, pins: Pins): void {
  const { root, names } = place
  for (const tab of ['files', 'pins']) byId(`tab-${tab}`).ariaCurrent = tab === root ? 'page' : null
  byId('new-folder').hidden = root !== 'files'
  const crumbs = [root === 'files' ? 'All files' : 'All pins', ...names].map((name, depth) => {
    const isPin = root === 'pins' && depth === 1
    const label = isPin ? printable(pins.get(name)?.name ?? '') || shortId(name) : printable(name)
    const href = hashOf({ root, names: names.slice(0, depth) })
    const crumb = depth < names.length ? element('a', { href }, label) : element('strong', {}, label)
    return element('li', {}, crumb)
  })
  show(byId('crumbs'), ...crumbs)
}

export function describeCount(shown: number, all: number): string {
  const number = (count: number): string => count.toLocaleString('en-US')
  const whole =
    all >= DASHBOARD_ENTRIES ? `the first ${number(all)} items` : `${number(all)} ${all === 1 ? 'item' : 'items'}`
  return shown < all ? `${number(shown)} of ${whole}` : whole
}

export function describeEmpty(place: Place): string {
  if (isPinList(place)) return 'Nothing is pinned. Drop files here, or fetch a CID.'
  return place.root === 'files'
    ? 'Nothing here yet. Drop files or folders anywhere on this page.'
    : 'This folder is empty.'
}

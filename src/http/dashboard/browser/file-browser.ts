import { messageOf } from '../../../common/errors.ts'
import { DASHBOARD_RELIST_MAX_MS, DASHBOARD_RELIST_MS, DASHBOARD_RELIST_PAUSE } from '../../../defaults/dashboard.ts'
import { type Action, actionsFor, makeFolder, type Scene } from './actions.ts'
import { Details } from './details.ts'
import { byId, element, show } from './dom.ts'
import { type Entry, type Listing, loadListing, loadPins, type Pins, stat } from './entries.ts'
import { cellsOf, describeCount, describeEmpty, showPlace } from './entry-view.ts'
import { copyButton, report } from './forms.ts'
import { LongList } from './long-list.ts'
import { hashOf, isPinList, isPlainName, placeOf } from './place.ts'
import { preview } from './preview.ts'

/** The file tree and the pins. It owns where the browser stands and what is listed there; the URL's hash names the place. */
export class FileBrowser {
  readonly #box = byId('entries')
  readonly #filter = byId<HTMLInputElement>('filter')
  readonly #details = new Details(() => this.#list.draw())
  readonly #list: LongList<Entry> = new LongList<Entry>(this.#box, {
    cellsOf: (entry) => cellsOf(entry, this.#details.of(entry), this.#pins.get(entry.cid), this.#place),
    onSelect: () => this.#showActions(),
    onOpen: (entry) => void this.#open(entry),
  })
  #place = placeOf(location.hash)
  #listing: Listing | undefined
  #pins: Pins = new Map()
  #gateway: string | undefined
  #loading: AbortController | undefined
  #nextLoadAt = 0

  constructor() {
    addEventListener('hashchange', () => this.#move())
    this.#filter.addEventListener('input', () => this.#showEntries())
    this.#filter.addEventListener('keydown', (event) => {
      if (event.key !== 'ArrowDown' && event.key !== 'Enter') return
      event.preventDefault()
      this.#box.focus()
    })
    this.#box.addEventListener('keydown', (event) => this.#onKey(event))
    byId('new-folder').addEventListener('click', () => makeFolder(this.scene))
    byId('actions').addEventListener('click', ({ target }) => {
      const { action } = (target as HTMLElement).dataset
      if (!action) return
      // The button may be gone afterwards, and a dialog hands the focus back to where it was.
      this.#box.focus({ preventScroll: true })
      this.#actions()
        .find(({ label }) => label === action)
        ?.run()
    })
    showPlace(this.#place, this.#pins)
  }

  get scene(): Scene {
    const place = this.#place
    return { place, changed: (key) => this.#load(place === this.#place ? key : undefined) }
  }

  /** To be called while the daemon answers. Shows what others have changed, as often as the list's size allows. */
  keepFresh(gateway: string | undefined): void {
    this.#gateway = gateway
    if (!this.#loading && performance.now() >= this.#nextLoadAt) void this.#load()
  }

  #move(): void {
    const from = this.#place
    this.#place = placeOf(location.hash)
    this.#listing = undefined
    this.#filter.value = ''
    void report('browser', async (say) => void say())
    // A link in the path is gone once it has been followed.
    if (byId('crumbs').contains(document.activeElement)) this.#box.focus({ preventScroll: true })
    showPlace(this.#place, this.#pins)
    this.#showEntries()
    void this.#load(from.root === this.#place.root ? from.names[this.#place.names.length] : undefined)
  }

  async #load(selectedKey?: string): Promise<void> {
    this.#loading?.abort()
    this.#loading = new AbortController()
    const { signal } = this.#loading
    const start = performance.now()
    let problem: string | undefined
    try {
      const pins = await loadPins(signal)
      const listing = await loadListing(this.#place, pins, this.#listing, signal)
      signal.throwIfAborted()
      this.#pins = pins
      this.#listing = listing
    } catch (error) {
      if (signal.aborted) return
      this.#listing = undefined
      problem = messageOf(error)
    }
    this.#loading = undefined
    const pause = problem ? 0 : DASHBOARD_RELIST_PAUSE * (performance.now() - start)
    this.#nextLoadAt = performance.now() + Math.max(DASHBOARD_RELIST_MS, Math.min(pause, DASHBOARD_RELIST_MAX_MS))
    this.#details.doubtAbsences()
    showPlace(this.#place, this.#pins)
    this.#showEntries(problem)
    const isInList = document.activeElement === this.#box && this.#box.matches(':focus-visible')
    const key = selectedKey ?? (isInList && !this.#list.selected ? this.#listing?.entries[0]?.key : undefined)
    if (key !== undefined) this.#list.selectKey(key)
  }

  #showEntries(problem?: string): void {
    const all = this.#listing?.entries ?? []
    const typed = this.#filter.value.trim()
    const words = typed.toLowerCase()
    const shown = typed ? all.filter(({ name, cid }) => name.toLowerCase().includes(words) || cid === typed) : all
    this.#list.setItems(shown)
    const empty = !this.#listing ? 'Loading…' : all.length > 0 ? 'No name holds that text.' : describeEmpty(this.#place)
    show(byId('entries-note'), shown.length === 0 && element('span', { class: problem && 'error' }, problem ?? empty))
    show(byId('count'), this.#listing && describeCount(shown.length, all.length))
  }

  #actions(): Action[] {
    const entry = this.#list.selected
    if (!entry) return []
    const open = { label: 'Open', key: 'Enter', run: (): void => void this.#open(entry) }
    return [open, ...actionsFor(this.scene, entry, this.#pins.get(entry.cid))]
  }

  #showActions(): void {
    const entry = this.#list.selected
    const [open, ...changes] = this.#actions().map(({ label, key }) =>
      element(
        'button',
        { type: 'button', class: 'quiet', 'data-action': label, 'aria-keyshortcuts': key, title: key },
        label,
      ),
    )
    const copies = entry
      ? [copyButton(this.#linkTo(entry) ?? `ipfs://${entry.cid}`, 'Copy link'), copyButton(entry.cid, 'Copy CID')]
      : []
    show(byId('actions'), open, ...copies, ...changes)
  }

  /** By its own CID, so that the link does not give away the folder that it stands in. */
  #linkTo({ cid, name, kind }: Entry): string | undefined {
    const query = name && kind !== 'folder' ? `?filename=${encodeURIComponent(name)}` : ''
    return this.#gateway && `${this.#gateway}/ipfs/${cid}${query}`
  }

  #open(entry: Entry): Promise<void> {
    const place = this.#place
    return report('browser', async (say) => {
      const known = this.#details.of(entry)
      const needsFetch = !known.kind && known.lack !== 'not a file'
      if (needsFetch) say('Looking for it…')
      const { kind } = needsFetch ? await stat(`/ipfs/${entry.cid}`, false) : known
      if (!say() || place !== this.#place) return
      const isInFolder = !isPinList(place) && isPlainName(entry.name)
      if (kind === 'folder') {
        location.hash = hashOf(
          isInFolder ? { ...place, names: [...place.names, entry.name] } : { root: 'pins', names: [entry.cid] },
        )
        return
      }
      // A page finds its pictures and styles only through its folder.
      const isPage = isInFolder && /\.x?html?$/i.test(entry.name)
      const inFolder = this.#gateway && `${this.#gateway}/ipfs/${this.#listing?.cid}/${encodeURIComponent(entry.name)}`
      await preview(entry.name || entry.cid, isPage ? inFolder : this.#linkTo(entry))
    })
  }

  #onKey(event: KeyboardEvent): void {
    if (event.defaultPrevented || event.key === 'Enter') return
    const action = this.#actions().find(({ key }) => key === event.key)
    if (action) action.run()
    else if (event.key === 'Backspace')
      location.hash = hashOf({ ...this.#place, names: this.#place.names.slice(0, -1) })
    else if (event.key === '/') this.#filter.select()
    else return
    event.preventDefault()
  }
}

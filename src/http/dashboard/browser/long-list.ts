import { type Child, element, show } from './dom.ts'

/** As in the style sheet. */
const ROW_PIXELS = 40
const SPARE_ROWS = 4

interface Options<Item> {
  cellsOf(item: Item): Child[]
  onSelect(): void
  onOpen(item: Item): void
}

/** A list box of any length, with one selected row. Only the rows in view are in the document. */
export class LongList<Item extends { key: string }> {
  readonly #box: HTMLElement
  readonly #rows = element('div', { role: 'presentation' }) as HTMLElement
  readonly #options: Options<Item>
  #items: Item[] = []
  #index = -1

  constructor(box: HTMLElement, options: Options<Item>) {
    this.#box = box
    this.#options = options
    box.append(this.#rows)
    box.addEventListener('scroll', () => this.draw())
    new ResizeObserver(() => this.draw()).observe(box)
    box.addEventListener('keydown', (event) => this.#onKey(event))
    box.addEventListener('click', (event) => this.#onClick(event))
    box.addEventListener('focus', () => {
      if (this.#index < 0 && box.matches(':focus-visible')) this.#select(Math.ceil(box.scrollTop / ROW_PIXELS))
    })
  }

  get selected(): Item | undefined {
    return this.#items[this.#index]
  }

  /** The selection follows its item, and if that has gone, stays where it was. */
  setItems(items: Item[]): void {
    const key = this.selected?.key
    const moved = key === undefined ? -1 : items.findIndex((item) => item.key === key)
    this.#items = items
    this.#index = moved >= 0 ? moved : Math.min(this.#index, items.length - 1)
    this.draw()
    this.#options.onSelect()
  }

  selectKey(key: string): void {
    const index = this.#items.findIndex((item) => item.key === key)
    if (index >= 0) this.#select(index)
  }

  draw(): void {
    const box = this.#box
    const count = this.#items.length
    // The list may have become shorter than the place that it was scrolled to.
    const top = Math.min(box.scrollTop, Math.max(0, count * ROW_PIXELS - box.clientHeight))
    const first = Math.max(0, Math.floor(top / ROW_PIXELS) - SPARE_ROWS)
    const shown = this.#items.slice(first, Math.ceil((top + box.clientHeight) / ROW_PIXELS) + SPARE_ROWS)
    this.#rows.style.height = `${count * ROW_PIXELS}px`
    this.#rows.style.paddingTop = `${first * ROW_PIXELS}px`
    const rows = shown.map((item, offset) => {
      const index = first + offset
      const aria = { 'aria-selected': String(index === this.#index), 'aria-posinset': index + 1, 'aria-setsize': count }
      const row = { id: `${box.id}-${index}`, role: 'option', 'data-key': index, ...aria }
      return element('div', row, ...this.#options.cellsOf(item))
    })
    show(this.#rows, ...rows)
    if (shown[this.#index - first]) box.setAttribute('aria-activedescendant', `${box.id}-${this.#index}`)
    else box.removeAttribute('aria-activedescendant')
  }

  #select(wanted: number): void {
    const box = this.#box
    this.#index = Math.min(Math.max(0, wanted), this.#items.length - 1)
    const top = this.#index * ROW_PIXELS
    box.scrollTop = Math.min(top, Math.max(box.scrollTop, top + ROW_PIXELS - box.clientHeight))
    this.draw()
    this.#options.onSelect()
  }

  #onKey(event: KeyboardEvent): void {
    const page = Math.floor(this.#box.clientHeight / ROW_PIXELS)
    const steps = { ArrowUp: -1, ArrowDown: 1, PageUp: -page, PageDown: page, Home: -Infinity, End: Infinity }
    const step = steps[event.key as keyof typeof steps]
    if (step !== undefined) this.#select(this.#index + step)
    else if (event.key === 'Enter' && this.selected) this.#options.onOpen(this.selected)
    else return
    event.preventDefault()
  }

  /** A click on a name opens, as on a link; elsewhere in the row it selects, and a second one opens. */
  #onClick({ target, detail }: MouseEvent): void {
    const row = (target as Element).closest<HTMLElement>('[role="option"]')
    const isOnName = (target as Element).closest('.name') !== null
    if (!row || (isOnName && detail > 1)) return
    this.#select(Number(row.dataset.key))
    if (this.selected && (isOnName || detail === 2)) this.#options.onOpen(this.selected)
  }
}

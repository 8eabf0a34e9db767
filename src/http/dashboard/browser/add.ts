import { messageOf } from '../../../common/errors.ts'
import { printable } from '../../../common/text/printable.ts'
import { formatSize } from '../../../common/text/units.ts'
import { freeName, type Scene } from './actions.ts'
import { upload } from './daemon.ts'
import { byId, element, show } from './dom.ts'
import { report, type Say } from './forms.ts'
import { pathOf } from './place.ts'

/** A file or, without one, a folder. */
interface Part {
  path: string
  file?: File
}

/** Folders come before what they hold, and hidden files in them are left out, as with `barter add -r`. */
async function* walk(entry: FileSystemEntry): AsyncGenerator<Part> {
  const path = entry.fullPath.slice(1)
  if (entry.isFile) {
    yield { path, file: await new Promise((resolve, reject) => (entry as FileSystemFileEntry).file(resolve, reject)) }
    return
  }
  yield { path }
  const reader = (entry as FileSystemDirectoryEntry).createReader()
  const next = (): Promise<FileSystemEntry[]> => new Promise((resolve, reject) => reader.readEntries(resolve, reject))
  for (let entries = await next(); entries.length > 0; entries = await next()) {
    for (const child of entries) if (!child.name.startsWith('.')) yield* walk(child)
  }
}

/** The browser empties a drop when its event is over, so the items are taken before any wait. */
async function droppedParts({ items }: DataTransfer): Promise<Part[]> {
  const dropped = Array.from(items, (item) => item.webkitGetAsEntry() ?? item.getAsFile())
  const parts = dropped.map((item) =>
    item instanceof File ? [{ path: item.name, file: item }] : Array.fromAsync(item ? walk(item) : []),
  )
  return (await Promise.all(parts)).flat()
}

/** A folder chooser gives only files, each with its path. */
function chosenParts(files: File[]): Part[] {
  const folders = new Set<string>()
  const named = files.map((file) => ({ file, path: file.webkitRelativePath || file.name }))
  // In this order all that a folder holds stands together.
  return named
    .filter(({ path }) => !path.includes('/.'))
    .sort((a, b) => (a.path < b.path ? -1 : 1))
    .flatMap((part) => {
      const above = Array.from(part.path.matchAll(/\//g), ({ index }) => part.path.slice(0, index))
      const fresh = above.filter((path) => !folders.has(path) && folders.add(path))
      return [...fresh.map((path) => ({ path })), part]
    })
}

function formOf(parts: Part[]): FormData {
  const form = new FormData()
  for (const { path, file } of parts) {
    // The part's type tells the daemon what it is, so a file must not bring its own.
    const type = file ? 'application/octet-stream' : 'application/x-directory'
    form.append('file', new Blob(file ? [file] : [], { type }), encodeURIComponent(path))
  }
  return form
}

function bytesOf(parts: Part[]): number {
  return parts.reduce((sum, { file }) => sum + (file?.size ?? 0), 0)
}

/** In Files, each thing goes into the open folder and replaces nothing. Under Pins, it is pinned by its name. */
async function add({ place, changed }: Scene, parts: Part[], say: Say, signal: AbortSignal): Promise<void> {
  const roots = Map.groupBy(parts, ({ path }) => path.replace(/\/.*/s, ''))
  const total = bytesOf(parts)
  const done = { bytes: 0, roots: 0, label: '', key: '' }
  const summary = (): string => (done.roots === 1 ? `“${printable(done.label)}”` : `${done.roots} items`)
  try {
    for (const [given, own] of roots) {
      const bytes = bytesOf(own)
      const showProgress = (share: number): void => {
        const sent = done.bytes + share * bytes
        const text = element(
          'span',
          {},
          `Adding “${printable(given)}”: ${formatSize(Math.round(sent))} of ${formatSize(total)}`,
        )
        const cancel = element('button', { type: 'button', class: 'quiet' }, 'Cancel')
        const bar = element('progress', { value: sent / (total || 1), 'aria-label': 'Upload' })
        say(element('div', { class: 'upload', 'aria-live': 'off' }, text, cancel, bar))
      }
      showProgress(0)
      const isInTree = place.root === 'files'
      const name = isInTree ? await freeName(place, given) : given
      const query: Record<string, string> = isInTree
        ? { 'to-files': pathOf(place, name), pin: 'false' }
        : { 'pin-name': name }
      const added = await upload<{ Hash: string }>({ ...query, quiet: 'true' }, formOf(own), showProgress, signal)
      const key = isInTree ? name : (added.at(-1)?.Hash ?? '')
      Object.assign(done, { bytes: done.bytes + bytes, roots: done.roots + 1, label: name, key })
    }
    say(done.roots > 0 && `${place.root === 'files' ? 'Added' : 'Added and pinned'} ${summary()}.`)
  } catch (error) {
    const kept = done.roots > 0 ? `Only ${summary()} got in.` : 'Nothing was added.'
    if (!signal.aborted) throw new Error(`${messageOf(error)}. ${kept}`)
    say(`Cancelled. ${kept}`)
  } finally {
    await changed(done.key || undefined)
  }
}

export function startAdding(sceneNow: () => Scene): void {
  let queue = Promise.resolve()
  let cancel = new AbortController()
  /** One at a time, as there is one line for progress. Cancel ends those that wait too. */
  const enqueue = (parts: Part[] | Promise<Part[]>): void => {
    const [scene, { signal }] = [sceneNow(), cancel]
    queue = queue.then(() =>
      signal.aborted ? undefined : report('add', async (say) => add(scene, await parts, say, signal)),
    )
  }
  byId('add-result').addEventListener('click', ({ target }) => {
    if (!(target instanceof HTMLButtonElement)) return
    cancel.abort()
    cancel = new AbortController()
  })
  const isUploading = (): boolean => byId('add-result').querySelector('progress') !== null
  addEventListener('beforeunload', (event) => isUploading() && event.preventDefault())
  addEventListener('hashchange', () => isUploading() || show(byId('add-result')))
  for (const id of ['files', 'folder']) {
    const chooser = byId<HTMLInputElement>(id)
    chooser.addEventListener('change', () => {
      enqueue(chosenParts([...(chooser.files ?? [])]))
      chooser.value = ''
    })
  }

  const page = document.documentElement
  const hasFiles = (event: DragEvent): boolean => event.dataTransfer?.types.includes('Files') === true
  page.addEventListener('dragover', (event) => {
    if (!hasFiles(event)) return
    event.preventDefault()
    page.classList.add('dragging')
  })
  page.addEventListener('dragleave', () => page.classList.remove('dragging'))
  page.addEventListener('drop', (event) => {
    if (!hasFiles(event)) return
    event.preventDefault()
    page.classList.remove('dragging')
    enqueue(droppedParts(event.dataTransfer as DataTransfer))
  })
}

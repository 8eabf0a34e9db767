import { upload } from './daemon.ts'
import { byId, element } from './dom.ts'
import { copyButton, report, type Say } from './forms.ts'

const ADDED_SHOWN = 5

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

async function add(parts: Part[], say: Say): Promise<void> {
  const form = new FormData()
  for (const { path, file } of parts) {
    // The part's type tells the daemon what it is, so a file must not bring its own.
    const type = file ? 'application/octet-stream' : 'application/x-directory'
    form.append('file', new Blob(file ? [file] : [], { type }), encodeURIComponent(path))
  }
  const showProgress = (value: number): boolean => say(element('progress', { value, 'aria-label': 'Upload' }))
  showProgress(0)
  const added = await upload<{ Name: string; Hash: string }>('add', form, showProgress)
  const roots = added.filter(({ Name }) => !Name.includes('/'))
  const list = byId('added')
  for (const { Name, Hash } of roots) {
    list.prepend(element('li', {}, element('span', {}, Name), copyButton(Hash, 'Copy CID'), element('code', {}, Hash)))
  }
  // All of the latest add stay, however many they are.
  while (list.children.length > Math.max(ADDED_SHOWN, roots.length)) list.lastElementChild?.remove()
  say('Added and pinned:')
}

export function startAdding(): void {
  const chooser = byId<HTMLInputElement>('files')
  chooser.addEventListener('change', () => {
    const parts = Array.from(chooser.files ?? [], (file) => ({ path: file.name, file }))
    chooser.value = ''
    if (parts.length > 0) void report('add', (say) => add(parts, say))
  })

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
    const parts = droppedParts(event.dataTransfer as DataTransfer)
    void report('add', async (say) => add(await parts, say))
  })
}

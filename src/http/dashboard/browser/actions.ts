import { printable } from '../../../common/text/printable.ts'
import { rpc } from './daemon.ts'
import { type Entry, type Pin, stat } from './entries.ts'
import { report } from './forms.ts'
import { isPinList, isPlainName, type Place, pathOf } from './place.ts'
import { ask } from './question.ts'

const FILES_TOP: Place = { root: 'files', names: [] }

/** Where a change is made. */
export interface Scene {
  place: Place
  /** Shows the list anew, with the entry of that key selected. */
  changed(key?: string): Promise<void>
}

export interface Action {
  label: string
  /** The key that does it in the list. */
  key?: string
  run(): void
}

function isTaken(place: Place, name: string): Promise<boolean> {
  return stat(pathOf(place, name), true).then(
    () => true,
    (error: Error) => {
      if (!error.message.includes('does not exist')) throw error
      return false
    },
  )
}

/** The name itself or, if it is taken, one like `notes (2).txt`. */
export async function freeName(place: Place, name: string): Promise<string> {
  const [, stem = name, extension = ''] = /^(.+)(\.\w{1,8})$/s.exec(name) ?? []
  let free = name
  for (let number = 2; await isTaken(place, free); number++) free = `${stem} (${number})${extension}`
  return free
}

/** `files mv` would replace what has that name, or move into it. */
async function freePath(place: Place, name: string): Promise<string> {
  if (!isPlainName(name)) throw new Error('A name cannot be empty, a dot or two, or hold a slash.')
  if (await isTaken(place, name)) throw new Error(`“${printable(name)}” is there already.`)
  return pathOf(place, name)
}

export function makeFolder({ place, changed }: Scene): void {
  ask({ title: 'New folder', verb: 'Create', name: '' }, async (name) => {
    await rpc('files/mkdir', { arg: await freePath(place, name) })
    await changed(name)
  })
}

function treeActions({ place, changed }: Scene, { name, kind }: Entry): Action[] {
  const path = pathOf(place, name)
  const rename = (): void =>
    ask({ title: 'Rename', verb: 'Rename', name }, async (typed) => {
      if (typed !== name) await rpc('files/mv', { arg: [path, await freePath(place, typed)] })
      await changed(typed)
    })
  const what = kind === 'file' ? 'It leaves Files' : 'It leaves Files, with all that it holds'
  const warning = `${what}. Unless it is pinned, the node may then delete it.`
  const remove = (): void =>
    ask({ title: `Remove “${printable(name)}”?`, verb: 'Remove', warning }, async () => {
      await rpc('files/rm', { arg: path, recursive: 'true', force: 'true' })
      await changed()
    })
  return [
    { label: 'Rename', key: 'F2', run: rename },
    { label: 'Remove', key: 'Delete', run: remove },
  ]
}

function renamePin({ changed }: Scene, cid: string, { name, state, fetchedBytes }: Pin): Action {
  const how = { recursive: String(state !== 'direct'), background: String(fetchedBytes !== undefined) }
  const run = (): void =>
    ask({ title: 'Name this pin', verb: 'Rename', name }, async (typed) => {
      if (typed === '') throw new Error('A name cannot be empty.')
      await rpc('pin/add', { arg: cid, name: typed, ...how })
      await changed(cid)
    })
  return { label: 'Rename', key: 'F2', run }
}

function unpin({ place, changed }: Scene, { cid, name }: Entry): Action {
  const warning = 'Unless it is in Files or under another pin, the node may then delete it.'
  const run = (): void =>
    ask({ title: `Unpin “${printable(name || cid)}”?`, verb: 'Unpin', warning }, async () => {
      await rpc('pin/rm', { arg: cid })
      await changed()
    })
  return { label: 'Unpin', key: isPinList(place) ? 'Delete' : undefined, run }
}

function pin({ changed }: Scene, { cid, name }: Entry): Action {
  const run = (): void =>
    void report('browser', async (say) => {
      say()
      await rpc('pin/add', { arg: cid, name, background: 'true' })
      await changed()
    })
  return { label: 'Pin', run }
}

function copyToFiles({ cid, name }: Entry): Action {
  const run = (): void =>
    ask({ title: 'Copy to Files as', verb: 'Copy', name: name || cid }, async (typed) => {
      await rpc('files/cp', { arg: [`/ipfs/${cid}`, await freePath(FILES_TOP, typed)] })
      void report('browser', async (say) => void say(`“${printable(typed)}” is in Files now.`))
    })
  return { label: 'Copy to Files', run }
}

/** The changes that can be made to an entry where it stands. */
export function actionsFor(scene: Scene, entry: Entry, pinned: Pin | undefined): Action[] {
  const pinning = pinned ? unpin(scene, entry) : pin(scene, entry)
  if (scene.place.root === 'files') return [pinning, ...(isPlainName(entry.name) ? treeActions(scene, entry) : [])]
  const rename = pinned && isPinList(scene.place) ? [renamePin(scene, entry.cid, pinned)] : []
  return [copyToFiles(entry), ...rename, pinning]
}

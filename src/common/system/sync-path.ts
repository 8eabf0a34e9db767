import { open } from 'node:fs/promises'

/** Puts a file's content, or a folder's list of names, on disk for good. Windows has no way to sync a folder. */
export async function syncPath(path: string): Promise<void> {
  const onWindows = process.platform === 'win32'
  await using handle = await open(path, onWindows ? 'r+' : 'r')
  if (!onWindows || (await handle.stat()).isFile()) await handle.sync()
}

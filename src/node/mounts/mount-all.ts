import { BarterError } from '../../common/errors.ts'
import type { Config } from '../../config/schema.ts'
import { loadBinding } from '../../fuse/binding.ts'
import { mount } from '../../fuse/mount.ts'
import type { FileSystem } from '../../fuse/ports.ts'
import type { Node } from '../node.ts'
import { IpfsFileSystem } from './ipfs.ts'
import { IpnsFileSystem } from './ipns.ts'
import { prepareMountpoint } from './mountpoints.ts'
import { TreeFileSystem } from './tree.ts'

/** An empty path leaves that mount out. */
export type MountPaths = Record<'IPFS' | 'IPNS' | 'MFS', string>

export interface Mounted {
  paths: MountPaths
  unmount(): Promise<void>
}

/** Mounts all, or none. */
export async function mountAll(node: Node, wanted: Config['Mounts'], source: string): Promise<Mounted> {
  loadBinding()
  if (wanted.IPNS && !wanted.IPFS)
    throw new BarterError('bad-input', 'the IPNS mount needs the IPFS mount, into which it links')
  const paths = { IPFS: '', IPNS: '', MFS: '' }
  const systems: [keyof MountPaths, () => FileSystem | Promise<FileSystem>][] = [
    ['IPFS', () => new IpfsFileSystem(node)],
    ['IPNS', () => new IpnsFileSystem(node, paths.IPFS)],
    ['MFS', () => TreeFileSystem.open(node, wanted)],
  ]
  const chosen = systems.filter(([kind]) => wanted[kind] !== '')
  for (const [kind] of chosen) {
    const path = await prepareMountpoint(wanted[kind], node.repo.path)
    if (Object.values(paths).includes(path)) throw new BarterError('bad-input', `cannot mount twice on ${path}`)
    paths[kind] = path
  }
  const common = { source, allowsOthers: wanted.FuseAllowOther, log: node.logs('mounts') }
  await using made = new AsyncDisposableStack()
  for (const [kind, open] of chosen) made.defer((await mount(await open(), { ...common, path: paths[kind] })).unmount)
  const kept = made.move()
  return { paths, unmount: () => kept.disposeAsync() }
}

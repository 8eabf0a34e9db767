import { printable } from '../../common/text/printable.ts'
import type { MountPaths } from '../../node/mounts/mount-all.ts'
import { mountsOf } from '../../node/mounts/mounts.ts'
import { command } from '../framework/command.ts'
import { mountLines } from './lines.ts'

export default command({
  summary: 'Show IPFS, IPNS and the file tree as folders, until the daemon stops.',
  description:
    "Each path is an empty folder of the daemon's user; a relative one starts from where the daemon was started, and " +
    'an empty one leaves that mount out. Earlier mounts end. It needs Linux and the package fuse3.',
  options: {
    'ipfs-path': { type: 'string', aliases: ['f'], help: 'Where to read content by CID. Default: Mounts.IPFS.' },
    'ipns-path': { type: 'string', aliases: ['n'], help: 'Where to read it by name. Default: Mounts.IPNS.' },
    'mfs-path': { type: 'string', aliases: ['m'], help: 'Where to read and write the file tree. Default: Mounts.MFS.' },
  },
  runsIn: 'daemon',
  output: 'value',
  run: async ({ node, options }): Promise<MountPaths> =>
    mountsOf(await node()).mount({ IPFS: options['ipfs-path'], IPNS: options['ipns-path'], MFS: options['mfs-path'] }),
  text: (paths) => mountLines(paths).reduce((text, line) => `${text}${printable(line)}\n`, ''),
})

import { command } from '../framework/command.ts'
import { chcid, chmod, touch } from './attributes.ts'
import { chroot } from './chroot.ts'
import { cp, mv } from './copy.ts'
import { flush, mkdir, rm } from './folders.ts'
import { ls } from './ls.ts'
import { read, write } from './read-write.ts'
import { flushOption } from './shared.ts'
import { stat } from './stat.ts'

export default command({
  summary: 'Work with the mutable file tree (MFS), by path.',
  description: 'The tree has one root CID, which changes with it. Collection keeps whatever of it is here.',
  options: flushOption,
  subcommands: { chcid, chmod, chroot, cp, flush, ls, mkdir, mv, read, rm, stat, touch, write },
})

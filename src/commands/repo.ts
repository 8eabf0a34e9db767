import { command } from './command.ts'
import compress from './repo/compress.ts'
import gc from './repo/gc.ts'
import importKubo from './repo/import-kubo.ts'
import ls from './repo/ls.ts'
import stat from './repo/stat.ts'
import verify from './repo/verify.ts'
import version from './repo/version.ts'

export default command({
  summary: "Look after the node's folder.",
  subcommands: { compress, gc, 'import-kubo': importKubo, ls, stat, verify, version },
})

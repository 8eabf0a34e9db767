import { command } from '../framework/command.ts'
import add from './add.ts'
import ls from './ls.ts'
import rm from './rm.ts'
import status from './status.ts'
import update from './update.ts'
import verify from './verify.ts'

export default command({
  summary: 'Keep content from being collected or evicted.',
  subcommands: {
    add,
    ls,
    remote: () => import('./remote.ts'),
    rm,
    server: () => import('./server.ts'),
    status,
    update,
    verify,
  },
})

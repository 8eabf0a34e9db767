import { command } from './command.ts'
import add from './pin/add.ts'
import ls from './pin/ls.ts'
import rm from './pin/rm.ts'
import status from './pin/status.ts'
import update from './pin/update.ts'
import verify from './pin/verify.ts'

export default command({
  summary: 'Keep content from being collected or evicted.',
  subcommands: { add, ls, rm, status, update, verify },
})

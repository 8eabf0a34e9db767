import { BarterError } from '../../common/errors.ts'
import { troubleOf } from '../../node/operations/health.ts'
import { command } from '../framework/command.ts'

const healthy = command({
  summary: 'Exit with 0 if the daemon runs and can use its repo, for the health check of a container.',
  runsIn: 'daemon',
  output: 'value',
  async run({ node }): Promise<string> {
    const trouble = await troubleOf(await node())
    if (trouble) throw new BarterError('failed', trouble)
    return 'ok'
  },
})

export default command({
  summary: 'Find out what is wrong.',
  subcommands: {
    check: () => import('./check.ts'),
    cmds: () => import('./cmds.ts'),
    datastore: () => import('./datastore.ts'),
    healthy,
    profile: () => import('./profile.ts'),
    sys: () => import('./sys.ts'),
  },
})

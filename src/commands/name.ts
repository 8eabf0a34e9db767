import { command } from './command.ts'
import { follow, unfollow } from './name/follow.ts'
import { inspect } from './name/inspect.ts'
import { publish, put } from './name/publish.ts'
import { pubsub } from './name/pubsub.ts'
import { get, resolve } from './name/resolve.ts'

export default command({
  summary: 'Publish, resolve and follow names.',
  description:
    'A name stays the same while the content that it points to changes. /ipns/NAME works wherever a path does.',
  subcommands: { publish, resolve, follow, unfollow, get, put, inspect, pubsub },
})

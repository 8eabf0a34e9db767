import { command } from '../framework/command.ts'
import { alt } from './alt.ts'
import { follow, unfollow } from './follow.ts'
import { inspect } from './inspect.ts'
import { publish, put } from './publish.ts'
import { pubsub } from './pubsub.ts'
import { get, resolve } from './resolve.ts'

export default command({
  summary: 'Publish, resolve and follow names.',
  description:
    'A name stays the same while the content that it points to changes. /ipns/NAME works wherever a path does.',
  subcommands: { publish, resolve, alt, follow, unfollow, get, put, inspect, pubsub },
})

import type { PrivateKey } from '@libp2p/interface'
import type { Datastore } from 'interface-datastore'
import type { Logger } from '../common/logger.ts'
import type { Config } from '../config/schema.ts'
import { FollowPins } from './follow-pins.ts'
import { Follows } from './follows.ts'
import { Keystore } from './keystore.ts'
import { adoptKuboRecords } from './kubo-records.ts'
import { RecordLookup } from './lookup.ts'
import type { FollowedContent, PathScreen, RecordChannels, RecordRouting } from './ports.ts'
import { Publisher } from './publisher.ts'
import { RecordStore } from './record-store.ts'
import { Republisher } from './republisher.ts'
import { Resolver } from './resolver.ts'
import { NameUpdates } from './updates.ts'

export interface NamesInit {
  repo: { path: string; config: Config; privateKey: PrivateKey; datastore: Datastore }
  content: FollowedContent
  log: Logger
  screen?: PathScreen
  /** Absent when offline, and then nothing runs in the background. */
  routing?: RecordRouting
  /** Present when names travel over pubsub. */
  channels?: RecordChannels
}

export interface Names {
  keys: Keystore
  resolver: Resolver
  records: RecordLookup
  publisher: Publisher
  follows: Follows
  updates?: NameUpdates
  stop(): Promise<void>
}

export async function startNames({
  repo,
  content,
  log,
  routing,
  channels,
  screen = () => {},
}: NamesInit): Promise<Names> {
  const { config, datastore } = repo
  const stopping = new AbortController()
  const keys = new Keystore(repo.path, repo.privateKey, log)
  const store = new RecordStore(datastore)
  const updates = channels && new NameUpdates(channels, store, log)
  const parts = { keys, store, log, routing, updates, stopping: stopping.signal }
  const records = new RecordLookup(parts)
  const republisher = new Republisher(parts, records, config.Ipns.RepublishPeriod)
  const publisher = new Publisher(parts, records, republisher, config.Ipns.RecordLifetime)
  const resolver = new Resolver(records, store, config, screen)
  const pins = new FollowPins(datastore, content)
  const follows = new Follows({ resolver, pins, content, log })
  store.on('newer', (name) => follows.changed(name))

  await adoptKuboRecords(datastore, parts, config.Ipns.RecordLifetime)
  await pins.load()
  if (routing) {
    await republisher.start()
    follows.start()
  }

  async function stop(): Promise<void> {
    stopping.abort()
    republisher.stop()
    await follows.stop()
    updates?.stop()
  }
  return { keys, resolver, records, publisher, follows, updates, stop }
}

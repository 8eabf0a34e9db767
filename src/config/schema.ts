import { z } from 'zod'
import { Addresses } from './sections/addresses.ts'
import { API } from './sections/api.ts'
import { AutoNAT } from './sections/autonat.ts'
import { Bitswap } from './sections/bitswap.ts'
import { Bootstrap } from './sections/bootstrap.ts'
import { Datastore } from './sections/datastore.ts'
import { Discovery } from './sections/discovery.ts'
import { DNS } from './sections/dns.ts'
import { Experimental } from './sections/experimental.ts'
import { Gateway } from './sections/gateway.ts'
import { HTTPRetrieval } from './sections/http-retrieval.ts'
import { Identity } from './sections/identity.ts'
import { Import } from './sections/import.ts'
import { Ipns } from './sections/ipns.ts'
import { Mail } from './sections/mail.ts'
import { Mounts } from './sections/mounts.ts'
import { Peering } from './sections/peering.ts'
import { Pinning } from './sections/pinning.ts'
import { Provide } from './sections/provide.ts'
import { Pubsub } from './sections/pubsub.ts'
import { Routing } from './sections/routing.ts'
import { Swarm } from './sections/swarm.ts'
import { Version } from './sections/version.ts'

/** The one source of validation, defaults, `config/config.schema.json` and `docs/config.md`. */
export const configSchema = z.object({
  Identity,
  Addresses,
  API,
  Gateway,
  Datastore,
  Import,
  Bootstrap,
  Peering,
  Discovery,
  Routing,
  HTTPRetrieval,
  Bitswap,
  Provide,
  Swarm,
  AutoNAT,
  Ipns,
  DNS,
  Pubsub,
  Mail,
  Pinning,
  Mounts,
  Version,
  Experimental,
})

/** The settings in force: defaults filled in, sizes in bytes and durations in milliseconds. */
export type Config = z.output<typeof configSchema>

/** Settings as people write them: any key may be left out, and sizes and durations are text. */
export type ConfigInput = z.input<typeof configSchema>

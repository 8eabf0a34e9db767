import { z } from 'zod'
import { BarterError } from '../../common/errors.ts'
import { parseDuration } from '../../common/text/units.ts'
import { pinServerDefaults, remotePinDefaults } from '../../defaults/pinning.ts'
import { type ConfigDocument, isDocument, valueAt } from '../document.ts'
import { addressOrList, parsedBy, section, size } from '../fields.ts'

/** Checked, and kept as the text that Kubo reads. */
const durationText = z
  .string({ error: 'expected a duration, such as "1h30m"' })
  .meta({ title: 'duration' })
  .transform(
    parsedBy((text) => {
      parseDuration(text)
      return text
    }),
  )

const RemoteService = z.object({
  API: section({
    Endpoint: z.string().default('').describe("The service's URL, without `/pins`."),
    Key: z.string().default('').meta({ secret: true, description: "The service's access token." }),
  }),
  Policies: section({
    MFS: section({
      Enable: z.boolean().default(false).describe('Keep the file tree pinned on this service.'),
      PinName: z.string().default('').describe("That pin's name; `policy/PEER_ID/mfs` if empty."),
      RepinInterval: durationText
        .prefault(remotePinDefaults.repinInterval)
        .describe('The least time between two pins of a tree that keeps changing.'),
    }),
  }),
})

const Token = z.object({
  KeyHash: z
    .string()
    .regex(/^[\da-f]{64}$/, 'expected a SHA-256 in lower-case hex')
    .meta({ secret: true, description: "The SHA-256 of the token's key, in hex." }),
  Quota: size.prefault(pinServerDefaults.quota).describe("What the token's pins may take, before compression."),
})

export const Pinning = section({
  RemoteServices: z
    .record(z.string(), RemoteService)
    .default({})
    .describe('Pinning services by name, as `barter pin remote service add` writes them.'),
  Server: section({
    Addresses: addressOrList.prefault([]).describe('Where this node serves the Pinning Service API. Off if empty.'),
    PrivateOrigins: z
      .boolean()
      .default(false)
      .describe("Dial a pin's `origins` anywhere, not only at public IP addresses and at the caller's own port 4001."),
    Tokens: z
      .record(z.string(), Token)
      .default({})
      .describe('Who may pin here, by name, as `barter pin server token add` writes them.'),
  }),
})

/**
 * Refuses an edit that would lose a service's key, which cannot be read back, or that would have the key sent to
 * another host, which would give it out.
 */
export function checkServiceKeys(before: ConfigDocument, after: ConfigDocument): void {
  const services = valueAt(before, ['Pinning', 'RemoteServices'])
  for (const name of Object.keys(isDocument(services) ? services : {})) {
    const [was, is] = [before, after].map((document) => {
      const api = valueAt(document, ['Pinning', 'RemoteServices', name, 'API'])
      return { key: valueAt(api, ['Key']), origin: URL.parse(String(valueAt(api, ['Endpoint'])))?.origin }
    })
    if (!was?.key || (is?.key && (is.key !== was.key || is.origin === was.origin))) continue
    const harm = is?.key ? 'send to another host' : 'lose'
    throw new BarterError(
      'bad-input',
      `that would ${harm} the key of the pinning service ${JSON.stringify(name)}; use 'barter pin remote service rm' and 'add'`,
    )
  }
}

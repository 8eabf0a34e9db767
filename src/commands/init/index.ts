import { BarterError } from '../../common/errors.ts'
import { printable } from '../../common/text/printable.ts'
import { decodeText } from '../../common/text/text-file.ts'
import { profileWarnings } from '../../config/profiles.ts'
import { MAX_TEXT_FILE_BYTES } from '../../defaults/config.ts'
import { generateKey } from '../../names/key-formats.ts'
import { keyFromSeedFile } from '../../names/seed/derive.ts'
import { initRepo } from '../../repo/init.ts'
import { command, type Upload } from '../framework/command.ts'
import { readSmallUpload } from '../shared/small-upload.ts'
import { readTemplate, type Template } from './template.ts'
import { addWelcome } from './welcome.ts'

async function templateIn(uploads: AsyncIterable<Upload>): Promise<Template> {
  for await (const upload of uploads) {
    const name = upload.path || 'the config'
    return readTemplate(
      decodeText(await readSmallUpload(ReadableStream.from([upload]), name, MAX_TEXT_FILE_BYTES)),
      name,
    )
  }
  return { warnings: [] }
}

export default command({
  summary: 'Make a repo with a new identity.',
  description: `The repo is $BARTER_PATH, else $IPFS_PATH unless that is Kubo's own repo, else ~/.barter. A new node contacts only the peers it is given.

Profiles: public, local-discovery, server, lowpower, randomports, test, default-networking, announce-on, announce-off, autoconf-on, autoconf-off, unixfs-v0-2015 (or legacy-cid-v0), unixfs-v1-2025. Kubo's profiles for its stores, such as flatfs, change nothing.`,
  arguments: [{ name: 'default-config', type: 'file', help: "A config to start with, barter's or Kubo's." }],
  options: {
    profile: { type: 'string', aliases: ['p'], help: 'Profiles to apply, with commas between them.' },
    algorithm: { type: 'string', aliases: ['a'], default: 'ed25519', help: "The identity's key: ed25519 or rsa." },
    bits: { type: 'int', aliases: ['b'], help: 'Bits of an RSA key.' },
    'from-seed': {
      type: 'string',
      help: 'Derive the identity from the BIP-39 phrase or raw bytes in this file; - is standard input.',
    },
    'empty-repo': {
      type: 'bool',
      aliases: ['e'],
      default: true,
      help: 'Start with no content. With false, a folder with a readme is added and pinned.',
    },
  },
  runsIn: 'cli',
  output: 'value',
  async run({ repoPath, options, uploads, node, signal }) {
    const { template, privateKey: given, warnings } = await templateIn(uploads)
    const profiles = options.profile ? [options.profile] : []
    const Warnings = [...warnings, ...profileWarnings(profiles)]
    const { 'from-seed': seedFile, algorithm: type, bits: size } = options
    if (given && seedFile !== undefined) {
      throw new BarterError('bad-input', 'the config has an identity already, so --from-seed cannot give it one')
    }
    const privateKey =
      given ??
      (await (seedFile === undefined ? generateKey(type, size) : keyFromSeedFile(seedFile, 'self', { type, size })))
    const { Identity } = await initRepo(repoPath, { template, privateKey, profiles })
    const Welcome = options['empty-repo'] ? undefined : String(await addWelcome(await node(), signal))
    return { Path: repoPath, PeerID: Identity.PeerID, Welcome, ...(Warnings.length > 0 && { Warnings }) }
  },
  warning: ({ Warnings }) => Warnings,
  text: ({ Path, PeerID, Welcome }) =>
    `initializing barter node at ${printable(Path)}\npeer identity: ${PeerID}\n` +
    (Welcome ? `to get started, enter:\n\n\tbarter cat /ipfs/${Welcome}/readme\n\n` : ''),
})

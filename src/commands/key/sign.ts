import { base64url } from 'multiformats/bases/base64'
import { decodeMultibase } from '../../common/content/identifiers.ts'
import { BarterError, messageOf } from '../../common/errors.ts'
import { nameDefaults } from '../../defaults/names.ts'
import { findSigner, signMessage, verifyMessage } from '../../names/signed-messages.ts'
import { command } from '../framework/command.ts'
import { ipnsBaseOption, namesOf } from '../name/shared.ts'
import { readSmallUpload } from '../shared/small-upload.ts'
import { keyWriter } from './shared.ts'

const dataArgument = { name: 'data', help: 'A file with the data.', type: 'file', required: true, stdin: true } as const

const jsonLine = (value: unknown): string => `${JSON.stringify(value)}\n`

function parseSignature(text: string | undefined): Uint8Array {
  if (!text) throw new BarterError('bad-input', 'pass the signature with --signature')
  try {
    return decodeMultibase(text.trim())
  } catch (cause) {
    throw new BarterError('bad-input', `cannot read the signature: ${messageOf(cause)}`, { cause })
  }
}

export const sign = command({
  summary: 'Sign data, to prove that a peer id or a name is yours.',
  description: 'What is signed is the text "libp2p-key signed message:" and then the data.',
  arguments: [dataArgument],
  options: {
    key: { type: 'string', aliases: ['k'], help: 'The key, by what it is called or its IPNS name; self if not given.' },
    ...ipnsBaseOption,
  },
  output: 'values',
  async *run(request) {
    const write = keyWriter(request.options)
    const key = await (await namesOf(request)).keys.find(request.options.key || 'self')
    const data = await readSmallUpload(request.uploads, 'the data', nameDefaults.signedBytes)
    yield { Key: write(key), Signature: base64url.encode(await signMessage(key, data)) }
  },
  text: jsonLine,
})

export const verify = command({
  summary: 'Check a signature from `key sign`.',
  description: 'As in Kubo, a wrong signature is no error: read SignatureValid in the answer.',
  arguments: [dataArgument],
  options: {
    key: { type: 'string', aliases: ['k'], help: "One of the keys, or anyone's name or peer id; self if not given." },
    signature: { type: 'string', aliases: ['s'], help: 'The signature, in a multibase.' },
    ...ipnsBaseOption,
  },
  output: 'values',
  async *run(request) {
    const [write, signature] = [keyWriter(request.options), parseSignature(request.options.signature)]
    const signer = await findSigner((await namesOf(request)).keys, request.options.key || 'self')
    const data = await readSmallUpload(request.uploads, 'the data', nameDefaults.signedBytes)
    yield { Key: write(signer), SignatureValid: await verifyMessage(signer, data, signature) }
  },
  text: jsonLine,
})

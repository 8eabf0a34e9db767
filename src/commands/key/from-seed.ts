import { privateKeyToProtobuf } from '@libp2p/crypto/keys'
import { oneChunk } from '../../common/flow/one-chunk.ts'
import { keyFromSeedFile } from '../../names/seed/derive.ts'
import { completeArguments } from '../framework/arguments.ts'
import type { Upload } from '../framework/command.ts'
import type { Call } from '../framework/execute.ts'
import { importKey } from './index.ts'

/** Turns `key gen --from-seed` into the `key import` of the derived key, so that no daemon ever sees the seed. */
export async function asImport(call: Call): Promise<Call> {
  const { 'from-seed': file, type, size, ...options } = call.options
  const [label = ''] = await completeArguments(call, call.args, undefined)
  const key = await keyFromSeedFile(String(file), label, { type: type as string, size: size as number })
  async function* uploads(): AsyncGenerator<Upload> {
    yield { type: 'file', path: 'key', content: oneChunk(privateKeyToProtobuf(key)) }
  }
  return { ...call, path: ['key', 'import'], command: importKey, options, uploads }
}

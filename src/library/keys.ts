import { orAborted } from '../common/flow/until-aborted.ts'
import { nameDefaults } from '../defaults/names.ts'
import { generateKey } from '../names/key-formats.ts'
import type { Keystore, NamedKey } from '../names/keystore.ts'
import { keyFromSeed } from '../names/seed/derive.ts'
import { findSigner, signMessage, verifyMessage } from '../names/signed-messages.ts'
import type { Calls } from './calls.ts'
import { bytesOf } from './input.ts'
import type { AbortOptions } from './types/common.ts'
import type { Key, KeyApi } from './types/names.ts'

const keyOf = ({ label, name }: NamedKey): Key => ({ label, name: name.toString() })
const messageIn = (data: string | Uint8Array): Uint8Array => bytesOf(data, 'the data', nameDefaults.signedBytes)

export function keyApi(calls: Calls): KeyApi {
  const withKeys = <Result>(
    options: AbortOptions | undefined,
    work: (keys: Keystore, signal: AbortSignal) => Promise<Result>,
  ): Promise<Result> => calls.run(options, async ({ signal }) => work((await calls.node.names()).keys, signal))

  return {
    gen: (label, options = {}) =>
      withKeys(options, async (keys, signal) => {
        const { type = 'ed25519', size, seed } = options
        const making = seed === undefined ? generateKey(type, size) : keyFromSeed(seed, label, { type, size })
        return keyOf(await keys.add(label, await orAborted(making, signal)))
      }),
    ls: (options) => withKeys(options, async (keys) => (await keys.list()).map(keyOf)),
    rm: (label, options) => withKeys(options, async (keys) => void (await keys.remove([label]))),
    sign: (data, options = {}) =>
      withKeys(options, async (keys) => signMessage(await keys.find(options.key ?? 'self'), messageIn(data))),
    verify: (data, signature, options = {}) =>
      withKeys(options, async (keys) =>
        verifyMessage(await findSigner(keys, options.key ?? 'self'), messageIn(data), signature),
      ),
  }
}

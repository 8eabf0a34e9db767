import type { PrivateKey } from '@libp2p/interface'
import { BarterError } from '../../common/errors.ts'
import { setConfigValue } from '../../config/file.ts'
import { identityOf } from '../../config/identity.ts'
import type { Node } from '../node.ts'

/**
 * Gives an offline node a new identity, and returns its peer id. The old key is first put among the others as `label`,
 * so its name is still renewed, and a run that is cut short loses nothing.
 */
export async function rotateIdentity(node: Node, privateKey: PrivateKey, label: string): Promise<string> {
  if (label === 'self') throw new BarterError('bad-input', "keystore name for back up cannot be named 'self'")
  const { keys } = await node.names()
  const isSaved = (await keys.read(label))?.name.cid.equals(keys.self.name.cid)
  if (!isSaved) await keys.add(label, keys.self.privateKey)
  const identity = identityOf(privateKey)
  await setConfigValue(node.repo.path, 'Identity', identity)
  return identity.PeerID
}

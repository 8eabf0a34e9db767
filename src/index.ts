import './common/node-version.ts'

export { BarterError, type ErrorKind } from './common/errors.ts'
export { createNode } from './library/create-node.ts'
export type {
  BlockApi,
  DagApi,
  WalkedBlock,
} from './library/types/blocks.ts'
export type {
  AbortOptions,
  Content,
  Path,
  Progress,
  ProgressOptions,
  ReadOptions,
} from './library/types/common.ts'
export type { FilesApi } from './library/types/files.ts'
export type {
  FoundPointer,
  MailApi,
  Pointer,
  PointerAddress,
  PointerApi,
  ReceivedMail,
  SentMail,
} from './library/types/mail.ts'
export type {
  FollowedName,
  Key,
  KeyApi,
  NameApi,
  Publication,
  Seed,
} from './library/types/names.ts'
export type {
  BarterNode,
  CreateNodeOptions,
  Pin,
  PinOptions,
  ServeOptions,
  ServerAddress,
  Servers,
  Transfer,
} from './library/types/node.ts'
export type { PubsubApi, PubsubMessage, Subscription } from './library/types/pubsub.ts'
export type {
  AddFolderOptions,
  AddOptions,
  CatOptions,
  FolderEntry,
  FolderItem,
  FolderLink,
  Ls,
  Stat,
} from './library/types/unixfs.ts'
export { type BitswapInit, type BitswapService, bitswap } from './net/bitswap/service.ts'
export type { FlatfsBatch, FlatfsBlockstore, FlatfsBlockstoreOptions } from './store/adapter.ts'
export { openFlatfsBlockstore } from './store/adapter.ts'

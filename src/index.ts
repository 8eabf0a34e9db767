import './common/node-version.ts'

export { createNode } from './library/create-node.ts'
export type { BarterNode, CreateNodeOptions } from './library/types.ts'
export { type BitswapInit, type BitswapService, bitswap } from './net/bitswap/service.ts'
export type { FlatfsBatch, FlatfsBlockstore, FlatfsBlockstoreOptions } from './store/adapter.ts'
export { openFlatfsBlockstore } from './store/adapter.ts'

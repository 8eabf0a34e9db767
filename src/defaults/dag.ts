import { KiB, MiB } from '../common/text/units.ts'

export const dagLimits = {
  /** Bytes in a block that is made or imported, since peers need not accept a larger one. */
  blockBytes: 2 * MiB,
  /** Bytes in one chunk of a file, which leaves room in its block for the dag-pb envelope. */
  chunkBytes: 2 * MiB - 256,
  /** Characters in a path, far above what any file system allows. */
  pathCharacters: 32 * KiB,
  /** Names in a path, and so levels of folders, where real trees stay under a hundred. */
  pathDepth: 1024,
  /** Bytes in one name in a folder, several times the longest that common file systems hold. */
  nameBytes: 4 * KiB,
  /** Levels of blocks in one file, where a balanced or trickle layout of any real size stays under twenty. */
  fileDepth: 1024,
  /** Levels of lists and maps in one CBOR or JSON block, kept well inside the call stack. */
  nesting: 512,
  /** Links that an ordered read has seen and not yet followed, at about 350 bytes of memory each. */
  pendingLinks: 300_000,
  /** Distinct blocks that one walk remembers, at about 80 bytes of memory each, which is 4 TB in default chunks. */
  walkBlocks: 16_000_000,
  /** Entries of one folder in an add, which holds them all until the folder ends, at about 200 bytes each. */
  folderEntries: 1_000_000,
  /** Entries in a listing that is sorted and sent as one value; `ls --stream` has no limit. */
  listedEntries: 250_000,
  /** Roots that one add, put or import makes, since all are held until they are pinned together. */
  rootsInOneRequest: 100_000,
  /** Bytes in the input of `dag put`, which as JSON may be larger than its block. */
  documentBytes: 8 * MiB,
  /** Items in a document that is decoded, by `itemWeights`: see `scripts/bench/worst-blocks.ts`. Links are followed in any. */
  documentItems: 900_000,
  /** Characters in one number in JSON, as many as the longest float takes when written out. */
  numberCharacters: 1100,
  /** Links in one block, more than the 4 MiB of a big block have room for with real hashes. */
  blockLinks: 150_000,
  /** Bytes in the header of a CAR, which is room for 25,000 roots. */
  carHeaderBytes: 1 * MiB,
  /** Bytes in one section of a CAR or one put block when big blocks are allowed, the most that a Bitswap frame holds. */
  bigBlockBytes: 4 * MiB,
} as const

/** What each kind of item counts as against `documentItems`, by its measured cost. */
export const itemWeights = {
  /** A number, a boolean or null in CBOR. */
  scalar: 1,
  /** The same in JSON, which is slower to read. */
  jsonScalar: 1.3,
  /** A string, or the key of a map. */
  text: 2,
  /** A list or a map. */
  container: 4,
  /** A string of bytes. */
  bytes: 8,
  /** A link, on top of the items that spell it. */
  link: 7,
  /** On top, for each key of one map past `usualKeys`, as its keys are sorted. */
  surplusKey: 8,
  /** Keys that a map of real links can have in 2 MiB. */
  usualKeys: 50_000,
} as const

export const renderingLimits = {
  /** Bytes up to which a block is converted at once, as that takes about a millisecond. */
  smallBytes: 4 * KiB,
  /** Larger blocks that may wait for their turn to be converted; further requests are refused. */
  waiting: 64,
  /** Bytes of converted blocks that clients have yet to take, at which further requests are refused. */
  heldBytes: 64 * MiB,
  /** Bytes of JSON that a browser is shown; the rest is left to the download. */
  previewBytes: 256 * KiB,
} as const

/** Slots that one shard of a sharded folder may have, as the UnixFS specification allows. */
export const shardFanouts: readonly number[] = [8, 16, 32, 64, 128, 256, 512, 1024]

export const readAheadDefaults = {
  /** Bytes read ahead of a reader that never has to wait, so that slow readers are cheap. */
  minBytes: 4 * MiB,
  /** Bytes read ahead of a reader that keeps waiting, which covers a gigabit link with a 250 ms round trip. */
  maxBytes: 32 * MiB,
  /** Milliseconds of waiting that double the read-ahead, longer than a read from disk takes. */
  slowWaitMs: 4,
  /** Bytes that the smallest block counts as, which bounds a read to 4,096 blocks ahead. */
  minBlockBytes: 8 * KiB,
  /** Bytes that a block counts as when its parent states no size. */
  unknownBlockBytes: 64 * KiB,
  /** Bytes of memory that one decoded link counts as. */
  linkBytes: 384,
  /** Bytes held ahead of a reader at which the farthest blocks are let go, for DAGs that understate their sizes. */
  heldBytes: 64 * MiB,
  /** Requests that one read has open at once, twice the blocks of a full read-ahead. */
  openRequests: 8192,
  /** Blocks that a read or walk handles before it lets other work run, which takes a few milliseconds. */
  blocksPerTurn: 128,
  /** Places in a read's output from which looking them over takes a tenth of a millisecond. */
  longLine: 2048,
  /** Links that a read decodes before it lets other work run, which takes about 20 ms. */
  linksPerTurn: 8192,
} as const

export const walkDefaults = {
  /** Bytes that a walk without a reader has asked for at once, which gives a crowd of peers a wide choice. */
  openBytes: 64 * MiB,
  /** Requests that a walk has open at once, enough to fill the want lists of several peers. */
  openRequests: 4096,
  /** Requests for blocks with much below them that a walk has open at once, as each may bring a thousand links. */
  openBranches: 256,
  /** Links waiting at which a walk stops looking for more, far above what it can ask for at once. */
  enoughLinks: 50_000,
  /** Links waiting, at about 150 bytes of memory each, above which a walk leaves further blocks to be read again. */
  heldLinks: 400_000,
  /** Levels of links that state no size from which a walk asks for blocks ahead; a log that grew by less costs nothing. */
  chainDepth: 3,
  /** Milliseconds between two progress reports of a walk, often enough for a bar. */
  progressMs: 200,
} as const

export const importDefaults = {
  /** Bytes in one chunk of a file, as in Kubo, so that CIDs agree. */
  chunkBytes: 256 * KiB,
  /** Links in one block of a file, as in Kubo. */
  fileLinks: 174,
  /** Slots in one shard of a sharded folder, as in Kubo. */
  shardFanout: 256,
  /** Bytes that a folder must measure more than to be sharded, as in Kubo. */
  shardAboveBytes: 256 * KiB,
  /** Bytes up to which `add --inline` puts a block into its CID, as in Kubo. */
  inlineBytes: 32,
  /** Entries after which an add writes out and forgets the folders it has left, so that its memory stays flat. */
  heldEntries: 100_000,
  /** Lines of an add's answer that wait, to stay in order, behind a root that is not yet pinned. */
  heldReports: 10_000,
  /** Bytes of one file that are being hashed at once, enough to keep the thread pool busy. */
  hashingBytes: 4 * MiB,
  /** Chunks of one file that are being hashed at once, for chunkers that cut small. */
  hashingChunks: 64,
  /** Bytes of a file between two progress reports, as in Kubo. */
  progressBytes: 256 * KiB,
} as const

import { varint } from 'multiformats'
import { CID } from 'multiformats/cid'
import type { Block } from '../../common/content/block.ts'
import { matchesHash } from '../../common/content/hashing.ts'
import { BarterError, messageOf } from '../../common/errors.ts'
import { dagLimits } from '../../defaults/dag.ts'
import { ByteQueue } from '../byte-queue.ts'
import { codecCodes, decodeValue } from '../codecs.ts'

export interface Car {
  roots: CID[]
  /** Each is checked against its CID. */
  blocks: AsyncGenerator<Block>
}

const longestVarint = 9
const longestCid = 160
const version2 = { headerBytes: 40, dataOffsetAt: 16, dataSizeAt: 24 } as const

/** Reads a CAR of version 1 or 2 as it streams in. A block over `maxBlockBytes` is refused before it is read. */
export async function readCar(content: AsyncIterable<Uint8Array>, maxBlockBytes: number): Promise<Car> {
  const input = new ByteQueue(content)
  let header = await readHeader(input)
  let end = Number.POSITIVE_INFINITY
  if (header.version === 2) {
    const fields = await readExactly(input, version2.headerBytes)
    const dataOffset = Number(fields.readBigUInt64LE(version2.dataOffsetAt))
    end = dataOffset + Number(fields.readBigUInt64LE(version2.dataSizeAt))
    if (dataOffset < input.position) throw invalid('its data starts inside its header')
    await input.skip(dataOffset - input.position)
    header = await readHeader(input)
  }
  if (header.version !== 1) throw invalid('its version is neither 1 nor 2')
  const { roots } = header
  if (!Array.isArray(roots) || !roots.every((root) => root instanceof CID)) throw invalid('its roots are not CIDs')
  return { roots, blocks: readBlocks(input, end, maxBlockBytes) }
}

async function readHeader(input: ByteQueue): Promise<{ version?: unknown; roots?: unknown }> {
  const length = await readLength(input)
  if (length > dagLimits.carHeaderBytes) {
    throw new BarterError('limit', `invalid CAR: its header is larger than ${dagLimits.carHeaderBytes} bytes`)
  }
  const bytes = await readExactly(input, length)
  return parsed('header', () => decodeValue(bytes, codecCodes['dag-cbor'], 'it') ?? {})
}

async function* readBlocks(input: ByteQueue, end: number, maxBlockBytes: number): AsyncGenerator<Block> {
  while (input.position < end && (await input.fill(1)) > 0) {
    const length = await readLength(input)
    if (input.position + length > end) throw invalid('a section runs past the end of its data')
    const head = Uint8Array.from(input.peek(await input.fill(Math.min(length, longestCid))))
    const [cid] = parsed('CID', () => CID.decodeFirst(head))
    const cidBytes = CID.inspectBytes(head).size
    if (length - cidBytes > maxBlockBytes) {
      throw new BarterError(
        'limit',
        `block ${cid} has ${length - cidBytes} bytes, more than the ${maxBlockBytes} allowed`,
      )
    }
    await input.skip(cidBytes)
    const bytes = await readExactly(input, length - cidBytes)
    if (!matchesHash(cid.multihash, bytes)) throw invalid(`the bytes of block ${cid} do not match its hash`)
    yield { cid, bytes }
  }
  if (Number.isFinite(end) && input.position < end) throw invalid('unexpected EOF')
  // The index of version 2 is of no use here, but an upload must be read to its end.
  await input.skip(Number.POSITIVE_INFINITY)
}

async function readLength(input: ByteQueue): Promise<number> {
  const start = input.peek(await input.fill(longestVarint))
  if (start.length === 0) throw invalid('unexpected EOF')
  const [length, size] = parsed('length', () => varint.decode(start))
  if (length === 0) throw invalid('a section has no length')
  await input.skip(size)
  return length
}

async function readExactly(input: ByteQueue, length: number): Promise<Buffer> {
  if ((await input.fill(length)) < length) throw invalid('unexpected EOF')
  return input.take(length)
}

function parsed<Result>(what: string, parse: () => Result): Result {
  try {
    return parse()
  } catch (error) {
    throw invalid(`a ${what} cannot be read: ${messageOf(error)}`)
  }
}

function invalid(reason: string): BarterError {
  return new BarterError('bad-input', `invalid CAR: ${reason}`)
}

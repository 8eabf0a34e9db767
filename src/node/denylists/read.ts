import { createReadStream } from 'node:fs'
import { quote } from '../../common/content/ipfs-path.ts'
import { BarterError, messageOf } from '../../common/errors.ts'
import type { Logger } from '../../common/logger.ts'
import { encodingOf } from '../../common/text/text-file.ts'
import { denylistDefaults } from '../../defaults/denylists.ts'
import { Denylist } from './denylist.ts'
import { parseRule } from './rule.ts'

const { headerBytes, lineCharacters, loggedFaults, rules: mostRules, sliceBytes } = denylistDefaults

/** A file's lines, a slice at a time, in whichever encoding and with whichever line ends it was saved. */
async function* slicesOf(path: string, signal: AbortSignal): AsyncGenerator<string[]> {
  let decoder: InstanceType<typeof TextDecoder> | undefined
  let unfinished = ''
  let count = 0
  for await (const bytes of createReadStream(path, { highWaterMark: sliceBytes, signal })) {
    decoder ??= new TextDecoder(encodingOf(bytes))
    // A CR at the very end waits for the LF that may follow it.
    const lines = (unfinished + decoder.decode(bytes, { stream: true })).split(/\r\n|\n|\r(?!$)/)
    if ((lines[0]?.length ?? 0) > lineCharacters) {
      throw new BarterError('limit', `line ${count + 1} is longer than ${lineCharacters} characters`)
    }
    unfinished = lines.pop() ?? ''
    count += lines.length
    yield lines
  }
  yield [unfinished + (decoder?.decode() ?? '')]
}

/** The lines before the first `---`, if there is one early enough. */
async function headerOf(path: string, signal: AbortSignal): Promise<string[] | undefined> {
  const header: string[] = []
  let bytes = 0
  for await (const lines of slicesOf(path, signal)) {
    for (const line of lines) {
      bytes += Buffer.byteLength(line) + 1
      if (bytes > headerBytes) return undefined
      if (line.trimEnd() === '---') return header
      header.push(line)
    }
  }
  return undefined
}

async function checkHeader(lines: string[]): Promise<void> {
  const { parseDocument, isMap } = await import('yaml')
  const document = parseDocument(lines.join('\n'), { schema: 'failsafe', uniqueKeys: false })
  const [error] = document.errors
  if (error) throw new Error(`its header is not valid YAML: ${error.message.split(/:?\n/)[0]}`)
  if (document.contents === null) return
  if (!isMap(document.contents)) throw new Error('what stands before its "---" is not a header of "key: value" lines')
  const version = String(document.get('version') || 1)
  if (Number(version) !== 1) throw new Error(`it has version ${quote(version)}, and barter reads version 1`)
}

/** A faulty rule is logged and passed over. A faulty header, or a list past a limit, is an error. */
export async function readDenylist(path: string, log: Logger, signal: AbortSignal): Promise<Denylist> {
  const header = await headerOf(path, signal)
  if (header) await checkHeader(header)
  const firstLine = header ? header.length + 2 : 1
  const list = new Denylist()
  let line = 0
  let faults = 0
  const report = (text: string, reason: string, message: string): void => {
    if (++faults <= loggedFaults) log.warn({ file: path, line, reason: `${quote(text.trim())}: ${reason}` }, message)
  }
  for await (const lines of slicesOf(path, signal)) {
    for (const text of lines) {
      if (++line < firstLine) continue
      try {
        const rule = parseRule(text)
        if (rule?.doubt) report(text, rule.doubt, 'part of a denylist line is ignored')
        if (rule) list.add(rule, line)
      } catch (error) {
        report(text, messageOf(error), 'a denylist line is ignored')
      }
    }
    if (list.ruleCount > mostRules) throw new BarterError('limit', `it has more than ${mostRules} rules; split it`)
  }
  if (faults > loggedFaults) log.warn({ file: path, lines: faults - loggedFaults }, 'more denylist lines are faulty')
  return list
}

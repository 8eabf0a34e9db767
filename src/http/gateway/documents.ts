import type { CID } from 'multiformats/cid'
import type { Block } from '../../common/content/block.ts'
import { bufferOf } from '../../common/content/block.ts'
import { formatPath } from '../../common/content/ipfs-path.ts'
import { html } from '../../common/page/html.ts'
import { printableLines } from '../../common/text/printable.ts'
import { version } from '../../common/version.ts'
import { codecCodes, codecName } from '../../dag/codecs.ts'
import { transcodeBlock } from '../../dag/transcode.ts'
import { renderingLimits } from '../../defaults/dag.ts'
import { MEDIA_TYPES } from './format.ts'
import { breadcrumbs } from './listing.ts'
import { PAGE_END, PAGE_HEADERS, pageStart } from './pages.ts'
import { Refusal } from './refusal.ts'
import { cacheControlOf, describeDownload, redirectsToSlash, type Visit } from './visit.ts'

const DOCUMENT_FORMATS = ['dag-json', 'dag-cbor', 'json', 'cbor'] as const
type DocumentFormat = (typeof DOCUMENT_FORMATS)[number]

function documentFormat(name: string | undefined): DocumentFormat | undefined {
  return DOCUMENT_FORMATS.find((format) => format === name)
}

/** Shows a browser the block as dag-json, in which links can be followed. */
function previewOf(visit: Visit, block: Block): string {
  const { gatewayUrl, path } = visit.site
  const whole = bufferOf(transcodeBlock(block, [], codecCodes['dag-json']))
  const { previewBytes } = renderingLimits
  const json = printableLines(whole.toString('utf8', 0, previewBytes))
  const cut =
    whole.length > previewBytes && html`<p class="muted">Only the start is shown. Download it for the rest.</p>`
  const pieces = json
    .split(/(?<=\{"\/":")(\w+)(?="\})/)
    .map((piece, index) =>
      index % 2 === 1 && gatewayUrl !== undefined ? html`<a href="${gatewayUrl}/ipfs/${piece}">${piece}</a>` : piece,
    )
  const codec = codecName(block.cid.code)
  const header = html`<h1>${breadcrumbs(visit)}</h1>
<p class="muted">A ${codec} block · download as <a href="?format=${codec}">${codec}</a> or <a href="?format=car">CAR</a></p>`
  return pageStart(formatPath(path), header) + html`<pre>${pieces}</pre>${cut}`.text + PAGE_END
}

async function servePreview(visit: Visit, cid: CID): Promise<void> {
  const { reply, source } = visit
  if (redirectsToSlash(visit) || reply.isFresh({ etag: `"DagIndex-${version}_CID-${cid}"`, cacheControl: undefined }))
    return
  const block = { cid, bytes: await source.get(cid) }
  const page = await visit.node.renderings.render(block, reply.whenOver(), () => Buffer.from(previewOf(visit, block)))
  Object.assign(reply.headers, PAGE_HEADERS)
  reply.sendText(200, PAGE_HEADERS['Content-Type'], page)
}

/** Serves a block of JSON or CBOR as it is, or any block converted to dag-json or dag-cbor. */
export async function serveDocument(visit: Visit, cid: CID): Promise<void> {
  const { reply, source, target, wish, config } = visit
  const codec = codecName(cid.code)
  const format = documentFormat(wish.format ?? codec)
  if (!format) throw new Refusal(501, `${cid} is ${codec}, which the gateway cannot show: ask for ?format=raw`)
  const download = target.query.get('download')
  if (!wish.format && codec.startsWith('dag-') && reply.acceptsHtml && download !== 'true')
    return servePreview(visit, cid)

  const isAsItIs = codec === format || codec === `dag-${format}`
  if (!isAsItIs && !format.startsWith('dag-'))
    throw new Refusal(400, `${cid} is ${codec}, not ${format}: converting to requested format is not supported`)
  if (!isAsItIs && !config.AllowCodecConversion) {
    const advice = 'ask for ?format=raw and convert it yourself, or set Gateway.AllowCodecConversion'
    throw new Refusal(406, `${cid} is ${codec}, not ${format}, and codec conversion is not supported: ${advice}`)
  }
  if (reply.isFresh({ etag: `"${cid}.${format}"`, cacheControl: cacheControlOf(visit) })) return
  const block = { cid, bytes: await source.get(cid) }
  const extension = format.replace('dag-', '')
  const isShown = download === null ? extension === 'json' : download !== 'true'
  describeDownload(visit, MEDIA_TYPES[format], `${cid}.${extension}`, isShown ? 'inline' : 'attachment')
  const convert = (): Uint8Array => transcodeBlock(block, [], codecCodes[format])
  reply.sendBytes(isAsItIs ? block.bytes : await visit.node.renderings.render(block, reply.whenOver(), convert))
}

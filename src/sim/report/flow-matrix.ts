import { html, type Markup } from '../../common/page/html.ts'
import { formatSize } from '../../common/text/units.ts'
import type { NodePlan } from '../scenario/plan.ts'
import type { Group } from '../scenario/schema.ts'
import type { Swarm } from '../swarm/swarm.ts'

/** Past this many senders or receivers, neighbouring nodes of a group share a row or column. */
const MAX_SIDE = 36
const WIDTH = 546
const LABEL_SPACE = 112
const MAX_ROW_HEIGHT = 30
/** A column this wide has room for a level heading, and for bars with their figures. */
const ROOMY_WIDTH = 100
const MATRIX_HEIGHT = 420
const BAR_STRENGTH = 0.55
const FAINTEST = 0.08
const STRONGEST = 0.85
const LABEL_LENGTH = 17

interface Band {
  label: string
  group: Group
  nodes: NodePlan[]
}

/** Bytes of blocks from each sender (a row) to each receiver (a column). */
export function flowMatrix({ plan, recorder }: Swarm, colourOf: (group: Group) => string): Markup {
  const receiving = plan.nodes.filter((node) => recorder.sources(node).size > 0)
  const sending = new Set(receiving.flatMap((node) => [...recorder.sources(node).keys()]))
  if (receiving.length === 0) return html`<p class="muted">No block was sent.</p>`
  const rows = bands(plan.nodes.filter(({ name }) => sending.has(name)))
  const columns = bands(receiving)

  const rowOf = new Map(rows.flatMap((row) => row.nodes.map(({ name }) => [name, row])))
  const flows = columns.map(({ nodes }) => {
    const byRow = new Map<Band | undefined, number>()
    for (const [sender, bytes] of nodes.flatMap((node) => [...recorder.sources(node)])) {
      byRow.set(rowOf.get(sender), (byRow.get(rowOf.get(sender)) ?? 0) + bytes)
    }
    return byRow
  })
  const largest = Math.max(...flows.map((byRow) => Math.max(...byRow.values())))

  const width = Math.floor((WIDTH - LABEL_SPACE) / columns.length) || 1
  const height = Math.min(MAX_ROW_HEIGHT, Math.floor(MATRIX_HEIGHT / rows.length) || 1)
  const roomy = width >= ROOMY_WIDTH
  const top = roomy ? 24 : LABEL_SPACE - 16
  const heads = columns.map(({ label }, column) => {
    const middle = LABEL_SPACE + (column + 0.5) * width
    if (roomy) return html`<text x="${middle}" y="${top - 8}" text-anchor="middle">${short(label)}</text>`
    return html`<text transform="translate(${middle + 4} ${top - 6}) rotate(-90)">${short(label)}</text>`
  })
  const body = rows.map((row, index) => {
    const y = top + index * height
    const baseline = y + height / 2 + 3.5
    const cells = columns.map((receiver, column) => {
      const bytes = flows[column]?.get(row) ?? 0
      const x = LABEL_SPACE + column * width
      const box = (share: number): Markup =>
        html`x="${x}" y="${y}" width="${Math.max(1, Math.round(share * width) - 1)}" height="${Math.max(1, height - 1)}" rx="2"`
      if (bytes === 0) return html`<rect class="span" ${box(1)}/>`
      const tip = html`<title>${row.label} to ${receiver.label}: ${formatSize(bytes)}</title>`
      const share = bytes / largest
      if (!roomy) return html`<rect class="flow" ${box(1)} opacity="${strength(share)}">${tip}</rect>`
      return html`<rect class="span" ${box(1)}/><rect class="flow" ${box(share)} opacity="${BAR_STRENGTH}">${tip}</rect>
        <text class="on-flow" x="${x + 8}" y="${baseline}">${formatSize(bytes)}</text>`
    })
    return html`
      <g class="${colourOf(row.group)}">
        <text x="${LABEL_SPACE - 8}" y="${baseline}" text-anchor="end">${short(row.label)}</text>${cells}
      </g>`
  })
  return html`
    <svg viewBox="0 0 ${WIDTH} ${top + rows.length * height}" role="img" aria-label="Who sent how much to whom" class="matrix">
      ${heads}${body}
    </svg>
    ${!roomy && html`<p class="muted">The strongest cell is ${formatSize(largest)}.</p>`}`
}

function strength(share: number): string {
  return (FAINTEST + (STRONGEST - FAINTEST) * share).toFixed(2)
}

function bands(nodes: NodePlan[]): Band[] {
  const size = Math.ceil(nodes.length / MAX_SIDE)
  return [...Map.groupBy(nodes, ({ group }) => group)].flatMap(([group, members]) =>
    Array.from({ length: Math.ceil(members.length / size) }, (_, band) => {
      const part = members.slice(band * size, (band + 1) * size)
      const label = `${part[0]?.name}${part.length > 1 ? ` +${part.length - 1}` : ''}`
      return { label, group, nodes: part }
    }),
  )
}

/** Keeps the end, which tells the nodes of a group apart. */
function short(label: string): string {
  return label.length > LABEL_LENGTH ? `${label.slice(0, 7)}…${label.slice(8 - LABEL_LENGTH)}` : label
}

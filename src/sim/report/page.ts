import { html, Markup } from '../../common/page/html.ts'
import { THEME_CSS } from '../../common/page/theme.ts'
import { formatSize } from '../../common/text/units.ts'
import { bytesPerMs } from '../link.ts'
import type { Member } from '../swarm/member.ts'
import type { SimulationResult } from '../swarm/result.ts'
import type { Swarm } from '../swarm/swarm.ts'
import { flowMatrix } from './flow-matrix.ts'
import { formatCount, formatShare, formatTime } from './format.ts'
import { Plots } from './plots.ts'
import { headline, shortfallLines } from './summary.ts'

const ROWS_PER_GROUP = 12

const REPORT_CSS = `
main { display: grid; grid-template-columns: 1fr 1fr; gap: 16px; margin-top: 20px; }
main > .wide { grid-column: 1 / -1; }
@media (max-width: 800px) { main { grid-template-columns: minmax(0, 1fr); } }
h1 { overflow-wrap: anywhere; }
header .legend { margin-top: 10px; }
.card > svg, .card > .scroll, .card > ul { margin-top: 10px; }
.stuck { border-color: var(--bad); }
.stuck h2 { color: var(--bad); }
.crowd .curve { stroke-width: 1; opacity: 0.45; }
.curve:hover, .crowd .curve:hover { stroke-width: 3.5; opacity: 1; }
.mark { stroke: var(--series, var(--muted)); stroke-dasharray: 4 4; }
.span { fill: var(--well); }
.flow { fill: var(--series); }
.matrix text { font-size: 10.5px; }
.matrix .on-flow { fill: var(--text); font-weight: 600; pointer-events: none; }
.matrix + p { margin-top: 8px; }
summary { cursor: pointer; font-size: 15px; font-weight: 700; }
pre { margin: 10px 0 0; overflow-x: auto; font: 12.5px var(--mono); }
`

/** One page that needs no script and nothing from elsewhere. */
export function reportPage(name: string, swarm: Swarm, result: SimulationResult): string {
  const { scenario, members } = swarm
  const { blocks, blockBytes, shape } = scenario.content
  const plots = new Plots(swarm, result)
  const legend = scenario.groups.map(
    (group) => html`<li class="dot ${plots.colourOf(group)}">${group.name} × ${group.count}</li>`,
  )
  const tiles = headline(result).map(
    ({ label, value, note }) =>
      html`<div class="card"><dt>${label}</dt><dd class="figure">${value}</dd><dd class="muted">${note}</dd></div>`,
  )
  const stuck = shortfallLines(result).map((line) => html`<li>${line}</li>`)
  const linkHint = 'The mean of each group; a dashed line is its capacity.'
  return html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${name} · barter sim</title>
<style>${new Markup(THEME_CSS + REPORT_CSS)}</style>
<header>
  <p class="muted">barter sim</p>
  <h1>${name}</h1>
  <p>${scenario.description} <span class="muted">${formatCount(members.length, 'node')}; ${formatCount(blocks, 'block')} of ${formatSize(blockBytes)} (${shape}).</span></p>
  <ul class="legend">${legend}</ul>
</header>
<main>
  <dl class="tiles wide">${tiles}</dl>
  ${!result.completed && card('Who lacks what', '', html`<ul>${stuck}</ul>`, 'wide stuck')}
  ${card('Progress per node', 'A curve is a fetcher; point at one for its name.', plots.progress(), 'wide')}
  ${card('Uplink use', linkHint, plots.linkUse('sent'))}
  ${card('Downlink use', linkHint, plots.linkUse('received'))}
  ${card(
    'Who sent how much to whom',
    'Rows send blocks, columns receive them.',
    flowMatrix(swarm, (group) => plots.colourOf(group)),
  )}
  ${card('Duplicates', 'Blocks that reached a node which already had them, by group.', plots.duplicates())}
  ${card('Nodes', 'Link use is over the whole run.', nodeTable(swarm, result, plots), 'wide')}
  <details class="card wide"><summary>The scenario, with its defaults</summary><pre>${JSON.stringify(scenario, null, 2)}</pre></details>
</main>
</html>
`.text
}

function card(title: string, hint: string, body: Markup, classes = ''): Markup {
  return html`<section class="card ${classes}"><h2>${title}</h2><p class="muted">${hint}</p>${body}</section>`
}

function nodeTable({ members, recorder }: Swarm, { virtualMs }: SimulationResult, plots: Plots): Markup {
  const use = (bytes: number, mbit: number | undefined): string =>
    mbit === undefined
      ? 'no limit'
      : `${formatShare(bytes, bytesPerMs(mbit) * virtualMs)} of ${Number(mbit.toPrecision(3))} Mbit/s`

  const rows = [...Map.groupBy(members, ({ plan }) => plan.group)].map(([group, ofGroup]) => {
    const shown = ofGroup.slice(0, ROWS_PER_GROUP).map((member) => {
      const { plan } = member
      const { sent, received, duplicate } = recorder.totals(plan)
      const traffic = [formatSize(sent), use(sent, plan.upMbit), formatSize(received), use(received, plan.downMbit)]
      const cells = [outcome(member), ...traffic, formatSize(duplicate)].map((cell) => html`<td>${cell}</td>`)
      return html`<tr><td class="dot ${plots.colourOf(group)}">${plan.name}</td>${cells}</tr>`
    })
    const more = ofGroup.length - shown.length
    return [shown, more > 0 && html`<tr><td colspan="7" class="muted">and ${more} more of ${group.name}</td></tr>`]
  })
  const heads = ['Node', 'Done', 'Sent', 'Uplink use', 'Received', 'Downlink use', 'Duplicates']
  return html`<div class="scroll"><table><tr>${heads.map((head) => html`<th>${head}</th>`)}</tr>${rows}</table></div>`
}

function outcome({ doneMs, waiting, left }: Member): string {
  if (doneMs !== undefined) return formatTime(doneMs)
  if (waiting) return 'stuck'
  return left ? 'left' : '–'
}
